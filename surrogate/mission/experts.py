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
from surrogate.names import CAMPAIGNS
from surrogate.network import Network, bundled
from surrogate.promotion import LEAST_COVERAGE

# An expert has a range only if, on at least so many held-out flights, its median error is under
# this and its 90 % intervals cover enough of them.
LEAST_FLIGHTS, MOST_ERROR = 100, 0.05
# Each adapted expert adds about 2 MB to every later version, so only the latest are kept.
_ADAPTED_KEPT = 4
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


def distrust(scores: dict[str, Any] | None) -> str:
    """Why the held-out scores on a set of problems earn an expert no range; empty if they do."""
    flights = scores.get("flights", scores["rows"]) if scores else 0
    if not scores or flights < LEAST_FLIGHTS:
        return f"it was tested on {flights} flights, and a range needs {LEAST_FLIGHTS}"
    if not scores["median_error"] <= MOST_ERROR:
        return f"its median error is over {100 * MOST_ERROR:g} %"
    if not scores["covered_by_90_percent"] >= LEAST_COVERAGE:
        return f"its 90 % intervals cover under {100 * LEAST_COVERAGE:g} %"
    return ""


def adapted_name(leg: Leg) -> str:
    """The name of the expert that is adapted to a spacecraft and its kind of mission."""
    home = leg.back and (leg.back.max_vinf_km_s, leg.back.coast_days)
    figures = [f"{x:.6g}" for x in (*samples.craft_figures(leg.anywhere), *(home or ()))]
    return f"craft-{hashlib.sha256(repr(figures).encode()).hexdigest()[:8]}"


def with_adapted(model: Network, leg: Leg, expert: Network) -> Network:
    """A model with an expert for a spacecraft, in place of any that it had for it."""
    name = adapted_name(leg)
    others = [each for each in model.experts if each not in KINDS and each != name]
    dropped = {name, *others[: max(len(others) + 1 - _ADAPTED_KEPT, 0)]}
    kept = {key: each for key, each in model.experts.items() if key not in dropped}
    return model.with_experts(kept | {name: expert})


def _expert(name: str, kind: Kind, network: Network) -> Expert:
    """An expert with the boxes that its scores earn.

    Version 0.1 named no kind. Such a model keeps the stated range. It also added a box for each
    spacecraft that it was tuned on, however poorly, and has scores only for the last of those.
    """
    card = network.card
    first, *added = (key for key in card["rows"] if key != CAMPAIGNS)
    tested = [(first, card["boxes"][0]), *zip(added[::-1], card["boxes"][::-1], strict=False)]
    boxes = (
        np.array(box)
        for key, box in tested
        if (key == first and "kind" not in card) or not distrust(card["scores"].get(key))
    )
    return Expert(name, kind, network, tuple(boxes))


def held_experts(model: Network) -> dict[str, Network]:
    """A model's networks by name. One from before the general experts borrows the bundled ones."""
    return {SMALL.name: model.alone} | bundled(TASK).experts | model.experts


def experts_for(model: Network, leg: Leg) -> tuple[Expert, ...]:
    """The experts for a spacecraft, best first. The last is general, and answers what is left."""
    return _experts_for(model, leg.anywhere)


@functools.lru_cache(maxsize=32)
def _experts_for(model: Network, leg: Leg) -> tuple[Expert, ...]:
    kind, held = FLYBY if leg.flyby else RENDEZVOUS, held_experts(model)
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
