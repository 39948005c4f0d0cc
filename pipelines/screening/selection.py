"""Choosing a campaign's targets from a catalogue."""

from collections.abc import Sequence

import numpy as np

from astro.formats.catalogues import Catalogue
from core.errors import InputError
from pipelines.screening.bound import accessibility_m_s


def select(
    catalogue: Catalogue,
    names: Sequence[str] = (),
    min_h: float | None = None,
    max_h: float | None = None,
    most_accessible: int | None = None,
) -> Catalogue:
    """Apply the filters in the order of the arguments. A limit on H drops targets without one."""
    if most_accessible is not None and most_accessible < 1:
        raise InputError(
            f"the number of most accessible targets must be at least 1, not {most_accessible}"
        )
    names = [names] if isinstance(names, str) else names
    if names:
        catalogue = Catalogue.of(
            dict.fromkeys(catalogue[str(name)] for name in names), catalogue.source
        )
    chosen = np.arange(len(catalogue))
    if min_h is not None:
        chosen = chosen[catalogue.h_mag[chosen] >= min_h]
    if max_h is not None:
        chosen = chosen[catalogue.h_mag[chosen] <= max_h]
    if not len(chosen):
        unknown = " (it gives no H)" if np.isnan(catalogue.h_mag).all() else ""
        raise InputError(f"{catalogue.source}: no target is within the limits on H{unknown}")
    if most_accessible is not None:
        order = np.argsort(accessibility_m_s(catalogue.elements[chosen]), kind="stable")
        chosen = chosen[order[:most_accessible]]
    return catalogue.take(chosen.tolist())
