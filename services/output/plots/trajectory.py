"""The picture of one flight: its path, its throttle, its power and its distance from the Sun."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from astro.mission.engine import ConstantEngine
from astro.mission.solution import Solution
from astro.mission.trajectory import Trajectory
from core.arrays import Floats
from core.errors import InputError
from services.output.export import timing
from services.output.plots.style import BLUE, GREEN, GREY, PINK, VERMILION, YELLOW, titled_figure
from services.output.scene import ASSIST, Scene, orbit_through, scene_of

# A smoothed throttle is never quite zero, so anything below this share is drawn as a coast.
_BURNING = 0.05
# Enough points for a path of several turns, and for one orbit, to look smooth.
_PATH_POINTS, _ORBIT_POINTS = 1500, 721
# A limit beyond this many times the flight's greatest Sun distance would squash its curve.
_FARTHEST_LIMIT = 1.5
# By the last word of an event's name, each in the colour of its body.
_MARKERS = {
    **{"departure": ("o", BLUE), ASSIST: ("*", PINK), "arrival": ("D", GREEN)},
    **{"flyby": ("D", GREEN), "stay": ("^", GREEN), "homecoming": ("s", BLUE)},
}


def smooth_path(rows: Floats) -> tuple[Floats, Floats]:
    """Times and positions that fill the gaps between rows, which are long in a coast."""
    times = np.union1d(rows[:, 0], np.linspace(0, rows[-1, 0], _PATH_POINTS))
    index = np.clip(np.searchsorted(rows[:, 0], times, side="right") - 1, 0, len(rows) - 2)
    early, late = rows[index], rows[index + 1]
    span = np.maximum(late[:, :1] - early[:, :1], 1e-300)
    x, rise = (times[:, None] - early[:, :1]) / span, late[:, 1:4] - early[:, 1:4]
    bend = (1 - x) * (span * early[:, 4:7] - rise) - x * (span * late[:, 4:7] - rise)
    return times, early[:, 1:4] + x * (rise + (1 - x) * bend)


def _draw_bodies(axes: Axes, scene: Scene) -> None:
    for state, colour, label in ((scene.origin, BLUE, "origin"), (scene.target, GREEN, "target")):
        orbit = orbit_through(state, _ORBIT_POINTS)
        axes.plot(*orbit, color=colour, lw=0.9, ls="--", label=f"{label}'s orbit")
    axes.plot(0, 0, "o", color=YELLOW, ms=11, label="Sun")
    for event in scene.events:
        marker, colour = _MARKERS[event.name.split()[-1]]
        label = f"{event.name}, {event.date}" if event.date else event.name
        axes.plot(
            *event.position_au[:2],
            marker,
            color=colour,
            ms=14 if marker == "*" else 8,
            label=label,
            zorder=4,
        )


def _title(flight: Solution) -> str:
    title = f"{timing(flight)}, {flight.dv_m_s:,.0f} m/s, {flight.propellant_kg:.3f} kg"
    return f"{flight.target}, leaving {flight.depart}: {title}" if flight.target else title


def throttle_share(trajectory: Trajectory) -> Floats:
    """At each row, the thrust used over the thrust available."""
    available = trajectory.craft.engine.performance(trajectory.sun_distance_au)[0]
    return np.linalg.norm(trajectory.table[:, 8:], axis=1) / np.where(
        available > 0, available, np.inf
    )


def worth_drawing(trajectory: Trajectory, limit_au: float) -> bool:
    """Whether a limit on the Sun distance exists, and is near enough to the flight to be shown."""
    return bool(0 < limit_au < _FARTHEST_LIMIT * trajectory.sun_distance_au.max())


def power_use(trajectory: Trajectory) -> tuple[Floats, Floats] | None:
    """Along `smooth_path`, the power on offer (kW) and the thrusters running, if it is modelled."""
    engine, rows = trajectory.craft.engine, trajectory.canonical
    if isinstance(engine, ConstantEngine):
        return None
    times, path = smooth_path(rows)
    offered_w, running = engine.operation(np.linalg.norm(path, axis=1))
    burning = np.interp(times, rows[:, 0], throttle_share(trajectory)) > _BURNING
    return np.maximum(offered_w, 0) / 1e3, running * burning


def _draw_power(axes: Axes, days: Floats, offered_kw: Floats, running: Floats) -> None:
    count = axes.twinx()
    count.fill_between(days, running, step="mid", color=GREEN, alpha=0.3, lw=0)
    count.set_ylabel("thrusters running", color=GREEN)
    count.set_ylim(0, 1.1 * max(running.max(), 1))
    count.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    axes.plot(days, offered_kw, color="black", lw=1.2)
    axes.set(ylabel="power on offer (kW)", ylim=(0, 1.1 * offered_kw.max()), xlim=(0, days[-1]))


def plot_trajectory(flight: Solution) -> Figure:
    """The flight seen from the ecliptic's north pole, beside its throttle and Sun distance.

    Every leg is shown with its dates, between the orbits of the origin and the target. An engine
    with a power model also shows the power on offer and the thrusters running.

    Args:
        flight: An answer that has a trajectory.

    Returns:
        A matplotlib figure.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> chophouse.plot_trajectory(flight).savefig("flight.svg")
    """
    if flight.trajectory is None:
        raise InputError(f"the answer ({flight.status}) holds no trajectory to draw")
    trajectory = (scene := scene_of(flight)).whole
    rows, days, craft = trajectory.canonical, trajectory.table[:, 0], trajectory.craft
    power = power_use(trajectory)
    figure = titled_figure(_title(flight), 10.5, 6.2 if power else 5.4)
    panels = figure.subplot_mosaic("ab;ad;ac" if power else "ab;ac")
    orbit, throttle, distance = panels["a"], panels["b"], panels["c"]
    times, path = smooth_path(rows)
    path_days = times * days[-1] / times[-1]
    share = throttle_share(trajectory)
    available = 1e3 * craft.engine.performance(trajectory.sun_distance_au)[0]
    burning = np.interp(times, rows[:, 0], share) > _BURNING

    orbit.plot(*path.T[:2], color=GREY, lw=1, label="coast")
    orbit.plot(*np.where(burning, path.T[:2], np.nan), color=VERMILION, lw=3, label="thrust")
    if scene.stays_days:
        stay = np.where(scene.staying(path_days), path.T[:2], np.nan)
        orbit.plot(*stay, color=YELLOW, lw=5, alpha=0.45, label="stay")
    _draw_bodies(orbit, scene)
    orbit.set(aspect="equal", xlabel="x (AU)", ylabel="y (AU)")
    if flight.target and flight.launch_mass_kg:
        orbit.set_title(
            f"{flight.launch_mass_kg:,.1f} kg launched at a C3 of {flight.c3_km2_s2:.2f} km²/s², "
            f"{flight.final_mass_kg:,.1f} kg delivered",
            fontsize=9,
        )
    figure.legend(
        *orbit.get_legend_handles_labels(),
        loc="outside lower left",
        ncols=5,
        frameon=False,
        fontsize=9,
    )

    throttle.fill_between(days, 100 * share, color=VERMILION, alpha=0.8, lw=0)
    throttle.set(ylabel="throttle (%)", ylim=(0, 105), xlim=(0, days[-1]))
    levels = dict.fromkeys(
        f"{float(f'{pick(available[available > 0]):.3g}'):g}" for pick in (np.min, np.max)
    )
    throttle.set_title(f"full throttle is {' to '.join(levels)} mN", fontsize=9)
    if power:
        _draw_power(panels["d"], path_days, *power)
    distance.plot(path_days, np.linalg.norm(path, axis=1), color=BLUE)
    for limit, label, colour in (
        (craft.engine.cutoff_au, "engine cut-off", GREY),
        (craft.min_sun_distance_au, "Sun limit", PINK),
    ):
        if worth_drawing(trajectory, limit):
            distance.axhline(limit, color=colour, ls="--", lw=1)
            distance.annotate(
                label, (0.01, limit), xycoords=("axes fraction", "data"), va="bottom", fontsize=8
            )
    for first, last in scene.stays_days:
        for axes in (throttle, distance):
            axes.axvspan(first, last, color=YELLOW, alpha=0.2, lw=0)
        throttle.text((first + last) / 2, 50, "stay", ha="center", fontsize=8)
    if (day := flight.assist_day) is not None:
        for axes in (throttle, distance):
            axes.axvline(day, color=PINK, lw=1.2)
        words = f"{flight.assist_body} at {flight.assist_altitude_km:,.0f} km"
        distance.set_title(f"{words} on day {day:.0f}", fontsize=9)
    distance.margins(y=0.12)
    distance.set(xlabel="days after launch", ylabel="Sun distance (AU)", xlim=(0, days[-1]))
    return figure
