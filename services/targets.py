"""The API for looking at a catalogue."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from astro.catalogues.catalogue import NUMBER_COLUMNS
from astro.constants import TIME_UNIT_DAYS
from astro.dates import DateLike, check_in_ephemeris, tdb_jd
from astro.elements import state_from_classical
from astro.text import PathLike
from pipelines.selection import select
from services.export import check_output, write_rows
from services.inputs import CatalogueLike, ScenarioLike, as_catalogue, as_scenario


def targets(
    names: Sequence[str] = (),
    *,
    at: DateLike | None = None,
    out: PathLike | None = None,
    min_h: float | None = None,
    max_h: float | None = None,
    most_accessible: int | None = None,
    scenario: ScenarioLike = None,
    catalogue: CatalogueLike = None,
) -> list[dict[str, Any]]:
    """The catalogue as rows of the target format; with `at`, propagated, with positions."""
    as_scenario(scenario)
    if out is not None:
        check_output(out, (".csv",))
    chosen = select(as_catalogue(catalogue), names, min_h, max_h, most_accessible)
    columns, numbers = ["name", *NUMBER_COLUMNS], chosen.numbers.copy()
    if at is not None:
        check_in_ephemeris(jd := tdb_jd(at), "the date")
        elapsed = (jd - chosen.epochs_jd) / TIME_UNIT_DAYS
        numbers[:, 0], numbers[:, 6] = (
            jd,
            (numbers[:, 6] + np.degrees(elapsed * numbers[:, 1] ** -1.5)) % 360,
        )
        numbers = np.hstack([numbers, state_from_classical(chosen.elements, elapsed)[:, :3]])
        columns += ["x_au", "y_au", "z_au"]
    rows = [
        dict(zip(columns, [name, *(None if math.isnan(x) else x for x in values)], strict=True))
        for name, values in zip(chosen.names, numbers.tolist(), strict=True)
    ]
    if out is not None:
        write_rows(out, columns, (row.values() for row in rows))
    return rows
