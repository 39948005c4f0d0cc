"""What a reader should know of a ranking's row beyond its figures, in words."""

from collections.abc import Mapping
from typing import Any

from pipelines.screening.ranking import Ranked

# More launch windows than this crowd a row out; ranking.csv has them all.
_WINDOWS_SHOWN = 4


def marks(row: Ranked) -> str:
    """In brief, whether the best flight lies on the grid's edge or passes the Earth."""
    edge = [f"edge: {row.on_edge}"] if row.on_edge else []
    return "; ".join(edge + ["Earth pass"] * bool(row.earth_pass))


def earth_pass(row: Ranked) -> str:
    """A flagged flight's pass of the Earth, and the best flight without one."""
    if not row.earth_pass:
        return ""
    text = (
        f"The flight passes {row.closest_earth_au:.2g} AU from the Earth, whose pull of "
        f"{row.earth_pull_m_s:,.0f} m/s is left out. "
    )
    if not row.clear_depart:
        return text + "No flight without such a pass was found."
    return text + (
        f"The best without such a pass: {row.clear_depart}, {row.clear_tof_days:g} days, "
        f"{row.clear_propellant_kg:,.3f} kg."
    )


def _runs(windows: str) -> str:
    runs = [" to ".join(dict.fromkeys(run.split("/"))) for run in windows.split()]
    more = f" and {len(runs) - _WINDOWS_SHOWN} more" * (len(runs) > _WINDOWS_SHOWN)
    return ", ".join(runs[:_WINDOWS_SHOWN]) + more


def windows(row: Ranked, cells: int) -> str:
    """When to launch: predicted over a whole grid of some cells, or else among those solved."""
    if row.predicted_launch_windows:
        return (
            f"Predicted launch windows: {_runs(row.predicted_launch_windows)} "
            f"({row.predicted_feasible_cells:,} of {cells:,} cells)."
        )
    if not row.launch_windows:
        return ""
    if row.cells_tried >= cells:
        return f"Launch windows: {_runs(row.launch_windows)}."
    return (
        f"Only {row.cells_tried:,} of {cells:,} cells were solved. They have flights on "
        f"{_runs(row.launch_windows)}, and other dates may too."
    )


def filters(options: Mapping[str, Any] | None) -> str:
    """The options that chose a campaign's targets."""
    if options is None:
        return "not recorded"
    forms = {
        "min_h": "H of at least {:g}",
        "max_h": "H of at most {:g}",
        "most_accessible": "the {:,} most accessible",
    }
    parts = [f"only {', '.join(options['targets'])}"] if options["targets"] else []
    parts += [
        form.format(options[name]) for name, form in forms.items() if options[name] is not None
    ]
    return "; ".join(parts) or "none"
