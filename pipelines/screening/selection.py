"""Choosing a campaign's targets from a catalogue."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from astro.formats.catalogues import Catalogue
from astro.mission.earth_pull import is_earth
from astro.mission.scenario import Scenario
from astro.orbits.elements import classical_from_state
from core.errors import InputError
from pipelines.screening.bound import accessibility_m_s
from pipelines.screening.request import Selection


def select(
    catalogue: Catalogue,
    targets: Sequence[str] = (),
    *,
    scenario: Scenario | None = None,
    **filters: Any,
) -> Catalogue:
    """Apply the options of a `Selection`, in its order. A limit on H drops targets without one.

    Accessibility counts from the origin of the scenario, which must be located, or from the Earth.
    """
    asked = Selection(targets, **filters)
    if asked.targets:
        catalogue = Catalogue.of(
            dict.fromkeys(catalogue[name] for name in asked.targets), catalogue.source
        )
    chosen = np.arange(len(catalogue))
    if asked.min_h is not None:
        chosen = chosen[catalogue.h_mag[chosen] >= asked.min_h]
    if asked.max_h is not None:
        chosen = chosen[catalogue.h_mag[chosen] <= asked.max_h]
    if not len(chosen):
        unknown = " (it gives no H)" if np.isnan(catalogue.h_mag).all() else ""
        raise InputError(f"{catalogue.source}: no target is within the limits on H{unknown}")
    if asked.most_accessible is not None:
        nearest = _by_accessibility(catalogue, chosen, scenario)
        chosen = np.fromiter(itertools.islice(nearest, asked.most_accessible), int)
    return catalogue.take(chosen.tolist())


def _by_accessibility(
    catalogue: Catalogue, chosen: np.ndarray, scenario: Scenario | None
) -> Iterator[int]:
    """Some positions, the most accessible first. The origin comes last, so it takes no place."""
    elements = catalogue.elements[chosen]
    if scenario is None or is_earth(scenario.leg.departure):
        costs = accessibility_m_s(elements)
    else:
        (start,) = scenario.leg.departure.states(scenario.departures_jd[:1])
        costs = accessibility_m_s(elements, classical_from_state(start))
    origins = []
    for at in chosen[np.argsort(costs, kind="stable")].tolist():
        if scenario and scenario.departs_from(catalogue[at]):
            origins.append(at)
        else:
            yield at
    yield from origins


def campaign_targets(
    scenario: Scenario, catalogue: Catalogue, asked: Selection
) -> tuple[Scenario, Catalogue]:
    """The scenario with its origin looked up before any filter, and the targets that are chosen."""
    scenario = scenario.located_in(catalogue)
    for name in asked.targets:
        scenario.leg_to(catalogue[name])  # refuses the origin
    return scenario, select(catalogue, scenario=scenario, **asked.filters)
