"""The warning that a flight passes the Earth, whose pull the solvers leave out."""

from collections.abc import Iterable, Iterator

from astro.mission.solution import Solution
from services.output.declination import warn


def passes(flight: Solution) -> list[str]:
    """One note on a flagged flight, or none."""
    if not flight.earth_pass:
        return []
    return [
        f"the flight passes {flight.closest_earth_au:.2g} AU from the Earth, whose pull is left "
        f"out and adds up to {flight.earth_pull_m_s:,.0f} m/s there, against a delta-v of "
        f"{flight.dv_m_s:,.0f} m/s; check it with the Earth's gravity, or choose other dates"
    ]


def watched(answers: Iterable[Solution]) -> Iterator[Solution]:
    """Pass answers on, and warn once after the last."""
    flights = flagged = 0
    for answer in answers:
        flights, flagged = flights + answer.flies, flagged + answer.earth_pass
        yield answer
    if flagged:
        note = (
            f"in {flagged:,} of {flights:,} flights the Earth's pull, which is left out, is over a "
            "tenth of the delta-v; see closest_earth_au and earth_pull_m_s"
        )
        warn([note])
