"""The API for looking at a catalogue."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from astro.formats.catalogues.catalogue import NUMBER_COLUMNS
from astro.orbits.dates import DateLike, check_in_ephemeris, tdb_jd
from astro.orbits.elements import classical_from_state
from astro.orbits.motion import motion
from astro.orbits.target import TO_RADIANS
from core.files import replacing
from core.text import PathLike
from pipelines.runtime.progress import Progress
from pipelines.screening.prefilter import approach_columns
from pipelines.screening.selection import select
from services.api.inputs import CatalogueLike, ScenarioLike, as_catalogue, as_scenario
from services.output import digits
from services.output.export import check_output, write_rows

_MOVED = (*NUMBER_COLUMNS[1:7], "x_au", "y_au", "z_au")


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
    """List a catalogue's targets as they are read, or propagated to a date.

    Args:
        names: Only the targets with these names. Default: all.
        at: Propagate the elements to this date, and add positions.
        out: A .csv file that also gets the rows.
        min_h: Only targets at least this faint (small).
        max_h: Only targets at least this bright (large).
        most_accessible: Only this many orbits, those nearest the origin's in delta-v.
        scenario: A scenario or its file, which says how targets move.
        catalogue: A catalogue, its file or some targets. Default: the bundled targets.

    Returns:
        A row for each target, by the columns of the target format.

    Example:
        >>> import chophouse
        >>> (row,) = chophouse.targets(["P-2012LA"], at="2030-01-01")
        >>> row["name"], round(row["a_au"], 2)
        ('P-2012LA', 1.04)
    """
    scenario = as_scenario(scenario)
    dynamics = scenario.targets.dynamics
    if out is not None:
        check_output(out, (".csv",))
    if at is not None:
        check_in_ephemeris(at := tdb_jd(at), "the date")
    chosen = select(
        catalogue := as_catalogue(catalogue),
        targets=names,
        scenario=None if most_accessible is None else scenario.located_in(catalogue),
        min_h=min_h,
        max_h=max_h,
        most_accessible=most_accessible,
    )
    rows = [
        {
            "name": name,
            **{
                column: None if math.isnan(x) else x
                for column, x in zip(NUMBER_COLUMNS, numbers, strict=True)
            },
        }
        for name, numbers in zip(chosen.names, chosen.numbers.tolist(), strict=True)
    ]
    if at is not None:
        moved = [motion(target, target.dynamics or dynamics, np.array([at])) for target in chosen]
        states = np.concatenate([each.states for each in moved])
        with np.errstate(invalid="ignore"):  # a planet may have thrown a comet out
            numbers = np.hstack([classical_from_state(states) / TO_RADIANS, states[:, :3]])
        for row, values, each in zip(rows, numbers.tolist(), moved, strict=True):
            row |= {
                column: None if math.isnan(x) else x
                for column, x in zip(_MOVED, values, strict=True)
            }
            row |= {"epoch_jd": at, **approach_columns(each.approach)}
    for index, row in enumerate(rows if chosen.dynamics else ()):
        row["dynamics"] = chosen.dynamics.get(index)
    if out is not None:
        write_rows(out, list(rows[0]), (row.values() for row in rows), digits.of_orbits)
    return rows


def download_targets(
    *,
    out: PathLike | None = None,
    refresh: bool = False,
    url: str | None = None,
    progress: Progress | None = None,
) -> Path:
    """Fetch JPL's near-Earth asteroids at full precision.

    Args:
        out: A file that also gets them, as JPL's .json or as a target .csv.
        refresh: Fetch even if the cached copy is under a day old.
        url: A mirror of the API. Default: $CHOPHOUSE_SBDB_URL, or JPL.
        progress: Is told how the work advances.

    Returns:
        The cached file.

    Example:
        >>> import chophouse
        >>> catalogue = chophouse.load_catalogue(chophouse.download_targets())  # doctest: +SKIP
    """
    from astro.formats.catalogues.download import download

    if out is not None:
        check_output(out, (".csv", ".json"))
    path = download(url, refresh, (progress or Progress()).notice)
    if out is not None and Path(out).suffix.lower() == ".json":
        with replacing(Path(out)) as scratch:
            scratch.write_bytes(path.read_bytes())
    elif out is not None:
        targets(catalogue=path, out=out)
    return path
