"""Low-thrust asteroid rendezvous: porkchops, screening, and flights that you can check.

This is the only public package. Each name is imported when it is first used.
"""

import importlib
from typing import Any

_HOMES = {
    "astro.formats.catalogues": ("Catalogue", "load_catalogue"),
    "core.errors": ("ChophouseError", "InputError", "InputWarning"),
    "ocp.history": ("History", "ProblemSolution"),
    "ocp.problem": ("Problem",),
    "astro.mission.scenario": ("Scenario", "load_scenario"),
    "astro.mission.solution": ("Solution", "Status"),
    "astro.mission.trajectory": ("Trajectory",),
    "astro.mission.warm_start": ("WarmStart",),
    "astro.orbits.target": ("Target",),
    "pipelines.screening.campaigns": ("Campaign", "CancelledError"),
    "pipelines.grids.comparison": ("Comparison",),
    "pipelines.grids.porkchop": ("Porkchop",),
    "pipelines.runtime.progress": ("Progress",),
    "pipelines.screening.ranking": ("Ranked",),
    "services.output.export": (
        "write_cells",
        "write_comparison",
        "write_history",
        "write_porkchop",
        "write_trajectory",
    ),
    "services.api.flights": ("leg", "solve", "solve_cells"),
    "services.api.legs": ("LegPredictions", "predict_legs"),
    "services.api.models": ("list_models", "promote_model", "rollback_model", "train"),
    "surrogate.registry": ("ModelVersion", "Trained"),
    "services.output.plots": (
        "plot_comparison",
        "plot_history",
        "plot_porkchop",
        "plot_trajectory",
    ),
    "services.api.problems": ("load_problem", "ocp"),
    "services.server": ("serve",),
    "services.api.surveys": (
        "cancel_campaign",
        "compare",
        "list_campaigns",
        "porkchop",
        "resume_campaign",
        "screen",
        "show_campaign",
    ),
    "services.api.targets": ("download_targets", "targets"),
}
_MODULES = {name: module for module, names in _HOMES.items() for name in names}
__all__ = sorted(_MODULES)
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'chophouse' has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULES[name]), name)


def __dir__() -> list[str]:
    return __all__
