"""Which of a mission model's networks answer for a spacecraft, and when they can be trusted.

A model's own network is the `small` expert. It also holds the general experts, and any that were
adapted to one spacecraft. Adapting adds an expert and alters none, so nothing is forgotten.
"""

import functools
import hashlib
from typing import Any, NamedTuple

import numpy as np

from astro.mission import boundary
from astro.mission.leg import Leg
from core.arrays import Floats
from surrogate import samples, scope
from surrogate.mission.model import FLYBY, KINDS, RENDEZVOUS, SMALL, TASK, Kind
from surrogate.network import Network, bundled

# An expert has a range only if, on at least so many held-out problems, its median error is under
# this and its 90 % intervals cover this share.
LEAST_ROWS, MOST_ERROR, LEAST_COVERAGE = 150, 0.05, 0.8
# The columns of an extent that differ between the cells of one spacecraft.
_OF_A_CELL = 4


class Expert(NamedTuple):
    """A network, its kind, and the boxes within which it has been tested."""

    name: str
    kind: Kind
    network: Network
    boxes: tuple[Floats, ...]

    def outside(self, rows: Floats) -> np.ndarray:
        """For each problem, the first quantity that is out of range; -1 if none is."""
        figures, found = self.kind.extent(rows), np.zeros(len(rows), int)
        for low, high in self.boxes:
            beyond = ~((figures >= low) & (figures <= high))
            first = np.where(beyond.any(axis=1), beyond.argmax(axis=1), -1)
            found = np.where(found < 0, found, first)
        return found

    def unfit(self, leg: Leg) -> list[str]:
        """The quantities of a spacecraft that are out of range, whatever its target."""
        figures = self.kind.extent(samples.unlabelled(np.ones((1, boundary.SIZE)), leg))[0]
        found = [
            np.flatnonzero(~((figures >= low) & (figures <= high))) for low, high in self.boxes
        ]
        named = ([self.kind.quantities[at] for at in some if at >= _OF_A_CELL] for some in found)
        return min(named, key=len, default=["its held-out error"])


def trusted(scores: dict[str, Any]) -> bool:
    """Whether the held-out scores on a set of problems earn an expert that range."""
    return bool(
        scores["rows"] >= LEAST_ROWS
        and scores["median_error"] <= MOST_ERROR
        and scores["covered_by_90_percent"] >= LEAST_COVERAGE
    )


def adapted_name(leg: Leg) -> str:
    """The name of the expert that is adapted to a spacecraft and its kind of mission."""
    home = leg.back and (leg.back.max_vinf_km_s, leg.back.coast_days)
    figures = [f"{x:.6g}" for x in (*samples.craft_figures(leg.anywhere), *(home or ()))]
    return f"craft-{hashlib.sha256(repr(figures).encode()).hexdigest()[:8]}"


def _expert(name: str, kind: Kind, network: Network) -> Expert:
    """Version 0.1 added a box for each spacecraft that it was tuned on, however poorly."""
    card = network.card
    earned = [trusted(each) for key, each in card["scores"].items() if key != "campaigns"]
    boxes = (
        card["boxes"]
        if earned and all(earned)
        else card["boxes"][: bool(card["parent"]) and kind is SMALL and name == kind.name]
    )
    return Expert(name, kind, network, tuple(map(np.array, boxes)))


def experts_for(model: Network, leg: Leg) -> tuple[Expert, ...]:
    """The experts for a spacecraft, best first. The last is general, and answers what is left."""
    return _experts_for(model, leg.anywhere)


@functools.lru_cache(maxsize=32)
def _experts_for(model: Network, leg: Leg) -> tuple[Expert, ...]:
    # A model from before the general experts borrows the bundled ones.
    kind, held = FLYBY if leg.flyby else RENDEZVOUS, bundled(TASK).experts | model.experts
    found = []
    if own := held.get(name := adapted_name(leg)):
        found.append(_expert(name, KINDS[own.card["kind"]], own))
    if not scope.beyond_first_figures(leg):
        found.append(_expert(SMALL.name, SMALL, model.alone))
    fit = (each for each in found if not each.unfit(leg))
    return *fit, _expert(kind.name, kind, held[kind.name])


def out_of_range(model: Network, leg: Leg) -> str:
    """What puts every cell of a mission out of a model's range, in words; or nothing."""
    if unseen := scope.unmodelled(leg):
        return unseen
    best, found = experts_for(model, leg)[0], []
    if leg.back and best.name == best.kind.name:
        way = experts_for(model, leg)[-1].unfit(leg.home_reversed(leg.craft.mass_kg))
        found = ["the speed or the coast of the homecoming"] * bool(way)
    return ", ".join(best.unfit(leg) or found)
