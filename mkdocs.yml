site_name: Chophouse
site_dir: out/site
use_directory_urls: false  # so that the site can be read from disk
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: readthedocs
  highlightjs: false  # it would be fetched from the network

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            # The public names are defined in these packages.
            preload_modules: [astro, core, ocp, pipelines, services, surrogate]
            docstring_style: google
            extensions: [docs/doctests.py]
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            separate_signature: true
            show_signature_annotations: true
            show_root_heading: true
            show_root_full_path: false
            show_source: false

nav:
  - index.md
  - Using Chophouse:
      - Tutorial: using/tutorial.md
      - Commands: using/commands.md
      - Real spacecraft: using/hardware.md
      - Flybys, returns and assists: using/missions.md
      - Catalogues: using/catalogues.md
      - Files: using/files.md
      - Porkchops: using/porkchops.md
      - using/surrogates.md
      - The mission model: using/models/mission.md
      - The leg models: using/models/legs.md
      - using/problems.md
      - using/problem-solvers.md
      - Workbench: using/workbench.md
      - Page: using/page.md
      - Server: using/server.md
      - Workspace and Ray: using/workspace.md
      - using/reference.md
  - Inner workings:
      - Formulation: inner/formulation.md
      - inner/solvers.md
      - inner/assists.md
      - inner/screening.md
      - inner/performance.md
      - inner/development.md
