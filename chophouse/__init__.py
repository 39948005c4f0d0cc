"""Low-thrust asteroid rendezvous: porkchops, screening, and flights that you can check.

This is the only public package. Each name is imported when it is first used.
"""

import importlib
from typing import Any

_HOMES = {
    "astro.catalogues": ("Catalogue", "load_catalogue"),
    "astro.errors": ("ChophouseError", "InputError", "InputWarning"),
    "astro.ocp.history": ("History", "ProblemSolution"),
    "astro.ocp.problem": ("Problem",),
    "astro.scenario": ("Scenario", "load_scenario"),
    "astro.solution": ("Solution", "Status", "Trajectory"),
    "astro.target": ("Target",),
    "pipelines.campaigns": ("Campaign", "CancelledError"),
    "pipelines.comparison": ("Comparison",),
    "pipelines.porkchop": ("Porkchop",),
    "pipelines.progress": ("Progress",),
    "pipelines.ranking": ("Ranked",),
    "services.export": (
        "write_cells",
        "write_comparison",
        "write_history",
        "write_porkchop",
        "write_trajectory",
    ),
    "services.flights": ("leg", "solve", "solve_cells"),
    "services.legs": ("LegPredictions", "predict_legs"),
    "services.models": ("list_models", "promote_model", "rollback_model", "train"),
    "surrogate.registry": ("ModelVersion", "Trained"),
    "services.plots": ("plot_comparison", "plot_history", "plot_porkchop", "plot_trajectory"),
    "services.problems": ("load_problem", "ocp"),
    "services.server": ("serve",),
    "services.surveys": (
        "cancel_campaign",
        "compare",
        "list_campaigns",
        "porkchop",
        "resume_campaign",
        "screen",
        "show_campaign",
    ),
    "services.targets": ("download_targets", "targets"),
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
