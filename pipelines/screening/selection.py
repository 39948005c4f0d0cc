"""Choosing a campaign's targets from a catalogue."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from astro.formats.catalogues import Catalogue
from core.errors import InputError
from pipelines.screening.bound import accessibility_m_s
from pipelines.screening.request import Selection


def select(catalogue: Catalogue, targets: Sequence[str] = (), **filters: Any) -> Catalogue:
    """Apply the options of a `Selection`, in its order. A limit on H drops targets without one."""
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
        order = np.argsort(accessibility_m_s(catalogue.elements[chosen]), kind="stable")
        chosen = chosen[order[: asked.most_accessible]]
    return catalogue.take(chosen.tolist())
