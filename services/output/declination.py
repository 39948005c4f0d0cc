"""The warning that a launch is steeper than its launcher's curve allows for."""

import warnings
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from astro.mission.leg import Leg
from astro.mission.solution import Solution
from core.errors import InputWarning

if TYPE_CHECKING:
    from pipelines.grids.porkchop import Porkchop
    from pipelines.screening.campaigns import Campaign

# A launch that is held to the curve's own limit meets it only to the solvers' tolerance.
_SLACK_DEG = 0.01


def steep_launches(leg: Leg, declinations_deg: Iterable[float | None]) -> list[str]:
    """One note that counts the launches beyond the declination of the leg's curve, or none."""
    if (curve := leg.departure.mass_curve) is None:
        return []
    sizes = [abs(angle) for angle in declinations_deg if angle is not None and angle == angle]
    steep = [size for size in sizes if size > curve.holds_to_deg + _SLACK_DEG]
    if not steep:
        return []
    which = (
        f"the launch is {steep[0]:.1f} degrees from the equator,"
        if len(sizes) == 1
        else f"{len(steep):,} of {len(sizes):,} launches {'is' if len(steep) == 1 else 'are'}"
    )
    return [
        f"{which} beyond the declination of {curve.holds_to_deg:g} degrees up to which the curve "
        f"of {curve.vehicle} holds, so the launch mass is overstated; set "
        f"launch.max_declination_deg = {curve.holds_to_deg:g} to stay within it"
    ]


def of_porkchop(porkchop: "Porkchop") -> list[str]:
    """The note on a grid's flights."""
    return steep_launches(porkchop.grid.leg, porkchop.figures["declination_deg"].ravel().tolist())


def of_campaign(campaign: "Campaign") -> list[str]:
    """The note on the flights of a ranking."""
    return steep_launches(campaign.scenario.leg, (row.declination_deg for row in campaign.ranking))


def warn(notes: Iterable[str], depth: int = 1) -> None:
    """Warn whoever called the API function, which is `depth` calls above this."""
    for note in notes:
        warnings.warn(note, InputWarning, stacklevel=2 + depth)


def watched(leg: Leg, answers: Iterable[Solution]) -> Iterator[Solution]:
    """Pass answers on, and warn once after the last."""
    declinations_deg = []
    for answer in answers:
        declinations_deg.append(answer.declination_deg)
        yield answer
    warn(steep_launches(leg, declinations_deg))
