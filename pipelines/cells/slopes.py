"""How a cell's cost changes with its dates. The costates give it without another solve."""

from astro.mission.transfer import Transfer
from astro.mission.warm_start import WarmStart
from core.arrays import Floats

_NUDGE_DAYS = 0.01  # for the slope of the boundary conditions
# The days of departure and of flight by which a cell moves.
LATER, LONGER = (1, 0), (0, 1)


def rise(sensitivities: Floats, move: Floats) -> float:
    """The cost of a move of the conditions. Collocation has none for the pole, which comes last."""
    return float(sensitivities @ move[: len(sensitivities)])


def slope(transfer: Transfer, depart_jd: float, start: WarmStart, way: tuple[int, int]) -> float:
    """What each day's move adds to the share of the mass that is not delivered; 0 if unknown."""
    if start.sensitivities is None:
        return 0.0
    later, longer = (_NUDGE_DAYS * days for days in way)
    moved = Transfer.on(transfer.leg, depart_jd + later, transfer.tof_days + longer)
    count = moved.revolutions_for(transfer.sweep(start.revolutions))
    move = moved.conditions(count) - transfer.conditions(start.revolutions)
    return rise(start.sensitivities, move) / float(transfer.record["max_exhaust"]) / _NUDGE_DAYS
