"""Writing results to files, in the format that each file's name asks for."""

import itertools
import os
import re
import sys
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from astro.formats.oem import oem_text
from astro.mission.leg import Leg
from astro.mission.solution import ASSIST_COLUMNS, EARTH_FIGURES, MISSION_FIGURES, Solution
from astro.mission.trajectory import TRAJECTORY_COLUMNS, Trajectory
from astro.orbits.dates import day_of, iso
from core.errors import InputError
from core.files import replacing
from core.tables import write_csv
from core.text import PathLike
from ocp.history import ProblemSolution
from services.output import digits

if TYPE_CHECKING:
    from pipelines.grids.comparison import Comparison
    from pipelines.grids.porkchop import Porkchop

STDOUT = "-"
PICTURES, TABLES = (".png", ".svg", ".pdf"), (".csv", ".parquet")
PORKCHOP_FORMATS, TRAJECTORY_FORMATS = TABLES + PICTURES, (".csv", ".oem", *PICTURES)
COMPARISON_FORMATS = HISTORY_FORMATS = (".csv", *PICTURES)
CELL_COLUMNS = (
    *("target", "depart", "tof_days", "status", "dv_m_s", "propellant_kg", "vinf_km_s", "method"),
    *("revolutions", "final_mass_kg", "min_sun_distance_au", "miss_km", "reason"),
)
PREDICTION_COLUMNS = ("dv_sigma_m_s", "in_domain", "model")
# These come last, since programs may read the others by position.
LAUNCH_COLUMNS = ("launch_mass_kg", "c3_km2_s2", "declination_deg", "right_ascension_deg")
_LAST_COLUMNS = LAUNCH_COLUMNS + MISSION_FIGURES + EARTH_FIGURES + ASSIST_COLUMNS
# Parquet is written this many rows at a time, so that a large grid is never in memory as rows.
_ROWS_A_GROUP = 20_000
# Of a target's name in a file's, which file systems limit.
_NAME_LETTERS = 60
_TEXT_COLUMNS = {
    "model",
    "target",
    "depart",
    "status",
    "method",
    "reason",
    "assist_body",
    "assist_date",
}


def _suffix(path: PathLike) -> str:
    return ".csv" if str(path) in (STDOUT, "/dev/stdout") else Path(path).suffix.lower()


def is_picture(path: PathLike) -> bool:
    """Whether a file's name asks for a picture."""
    return _suffix(path) in PICTURES


def check_folder(folder: PathLike) -> Path:
    """Refuse, before any work is done, a folder that could not be made or written to."""
    existing = next(
        path for path in (Path(folder), *Path(folder).absolute().parents) if path.exists()
    )
    if not existing.is_dir():
        raise InputError(f"{folder}: {existing} is a file, not a folder")
    if not os.access(existing, os.W_OK):
        raise InputError(f"{folder}: no permission to write in {existing}")
    return Path(folder)


def check_output(path: PathLike, formats: Sequence[str]) -> None:
    """Refuse, before any work is done, a file that could not be written."""
    if _suffix(path) not in formats:
        raise InputError(f"{path}: the name must end in {', '.join(formats)}")
    if Path(path).is_dir():
        raise InputError(f"{path}: this is a folder, not a file")
    if str(path) != STDOUT and not Path(path).exists():
        check_folder(Path(path).parent)


def checked_outputs(
    out: PathLike | Sequence[PathLike], formats: Sequence[str]
) -> Sequence[PathLike]:
    """One path or several as a list, each of them checked."""
    paths = out if isinstance(out, Sequence) and not isinstance(out, str) else [out]
    for path in paths:
        check_output(path, formats)
    return paths


def file_stem(rank: int, name: str) -> str:
    """A harmless file name for a target. The rank keeps names apart that differ only in symbols."""
    return f"{rank}-{re.sub(r'[^A-Za-z0-9-]+', '_', name).strip('_')[:_NAME_LETTERS] or 'target'}"


def write_rows(
    path: PathLike,
    columns: Sequence[str],
    rows: Iterable[Iterable[Any]],
    rounding: digits.Rounding = digits.of_figures,
) -> None:
    """Write a CSV file, or standard output for `-`."""
    rows = rounding(columns, rows)
    if str(path) == STDOUT:
        write_csv(sys.stdout, columns, rows)
        return
    with replacing(Path(path)) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, columns, rows)


def columns_of(answer: Solution) -> tuple[str, ...]:
    """The fields to report. A prediction has more."""
    return CELL_COLUMNS + (PREDICTION_COLUMNS if answer.model else ()) + _LAST_COLUMNS


def cell_fields(answer: Solution) -> dict[str, Any]:
    """Those fields with their values."""
    return {column: getattr(answer, column) for column in columns_of(answer)}


def figures_of(leg: Leg) -> tuple[str, ...]:
    """What a ranking shows of a kind of mission, beyond a rendezvous."""
    flyby, back = ("arrival_vinf_km_s",), ("stay_days", "return_tof_days", "return_vinf_km_s")
    assist = "assist_body", "assist_date", "assist_altitude_km", "assist_gain_kg"
    return flyby * leg.flyby + back * (leg.back is not None) + assist * (leg.assist is not None)


def mission_name(leg: Leg) -> str:
    """The target's name, with what sets the mission apart from a rendezvous from the Earth."""
    origin = leg.departure.body
    kind = " flyby" * leg.flyby + " and back" * (leg.back is not None)
    elsewhere = f", from {origin.name}" if origin and origin.name != "Earth" else ""
    return f"{leg.target.name}{kind}{elsewhere}"


def timing(flight: Solution) -> str:
    """How long a flight takes: to its rendezvous, to its flyby, or there and back."""
    out = f"{flight.tof_days:g} days" + f" (by {flight.assist_body})" * bool(flight.assist_body)
    if flight.arrival_vinf_km_s is not None:
        return f"{out} to a flyby at {flight.arrival_vinf_km_s:.2f} km/s"
    if flight.return_tof_days is not None:
        return f"{out} out, {flight.stay_days:.0f} there, {flight.return_tof_days:.0f} home"
    return out


def in_brief(flight: Solution, trades_mass: bool) -> str:
    """A flight's date and time, and its propellant or, where that is the aim, what it delivers."""
    when = f"{flight.depart}, {timing(flight)}"
    if trades_mass:
        return f"{when}, {flight.final_mass_kg:,.1f} kg delivered"
    return f"{when}, {flight.propellant_kg:.3f} kg"


def write_cells(cells: Iterable[Solution], path: PathLike) -> None:
    """Write answers as a table.

    Args:
        cells: The answers, a row for each.
        path: A .csv or .parquet file, or `-` for CSV on standard output.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> chophouse.write_cells([flight], "cells.csv")
    """
    check_output(path, TABLES)
    head = list(itertools.islice(cells := iter(cells), 1))
    columns = columns_of(head[0]) if head else CELL_COLUMNS + _LAST_COLUMNS
    rows = ([getattr(cell, column) for column in columns] for cell in itertools.chain(head, cells))
    _write_table(path, columns, rows)


def _porkchop_rows(porkchop: "Porkchop", columns: Sequence[str]) -> Iterator[Sequence[Any]]:
    """The fields of `porkchop.cells()`, taken from the arrays a date at a time."""
    arrays = porkchop.figures | {"c3_km2_s2": porkchop.figures["vinf_km_s"] ** 2}
    for row, depart_jd in enumerate(porkchop.departures_jd.tolist()):
        fields: dict[str, Iterable[Any]] = {
            name: np.where(np.isnan(values[row]), np.array(None), values[row]).tolist()
            for name, values in arrays.items()
        }
        fields["revolutions"] = [None if n is None else int(n) for n in fields["revolutions"]]
        fields |= {name: getattr(porkchop, name)[row] for name in ("status", "method", "reason")}
        labels = {"target": porkchop.target.name, "depart": iso(depart_jd), "model": porkchop.model}
        fields |= {name: [label] * len(porkchop.tofs_days) for name, label in labels.items()}
        fields["tof_days"] = porkchop.tofs_days.tolist()
        bodies, days = porkchop.assist_body, fields["assist_day"]
        fields["assist_body"] = [None] * len(porkchop.tofs_days) if bodies is None else bodies[row]
        fields["assist_date"] = [day and day_of(depart_jd + day) for day in days]
        if porkchop.in_domain is not None:
            fields["in_domain"] = porkchop.in_domain[row].tolist()
        yield from zip(*(fields[column] for column in columns), strict=True)


def _write_table(path: PathLike, columns: Sequence[str], rows: Iterator[Sequence[Any]]) -> None:
    if _suffix(path) == ".csv":
        write_rows(path, columns, rows)
        return
    import pyarrow as pa
    import pyarrow.parquet as pq

    kinds = dict.fromkeys(_TEXT_COLUMNS, pa.string()) | {
        "revolutions": pa.int32(),
        "in_domain": pa.bool_(),
    }
    schema = pa.schema([(column, kinds.get(column, pa.float64())) for column in columns])
    with replacing(Path(path)) as scratch, pq.ParquetWriter(scratch, schema) as writer:
        while batch := list(itertools.islice(rows, _ROWS_A_GROUP)):
            writer.write_table(pa.table(list(zip(*batch, strict=True)), schema=schema))


def write_porkchop(porkchop: "Porkchop", path: PathLike) -> None:
    """Write a porkchop's cells, or its picture.

    Args:
        porkchop: The porkchop.
        path: A .csv or .parquet file for the cells, or a .png, .svg or .pdf for the picture.

    Example:
        >>> import chophouse
        >>> chop = chophouse.porkchop("P-2012LA", method="surrogate")
        >>> chophouse.write_porkchop(chop, "porkchop.csv")
    """
    check_output(path, PORKCHOP_FORMATS)
    if _suffix(path) in TABLES:
        columns = columns_of(porkchop.cell(0, 0))
        _write_table(path, columns, _porkchop_rows(porkchop, columns))
        return
    from services.output.plots import plot_porkchop, save

    save(plot_porkchop(porkchop), path)


def write_comparison(comparison: "Comparison", path: PathLike) -> None:
    """Write a comparison's cells, or its picture.

    Args:
        comparison: The comparison.
        path: A .csv file for the cells, or a .png, .svg or .pdf for the picture.

    Example:
        >>> import chophouse
        >>> small = chophouse.load_scenario().changed(
        ...     launch={"step_days": 200}, flight={"step_days": 250}
        ... )
        >>> both = chophouse.compare(
        ...     "P-2012LA", methods=["exact", "surrogate"], scenarios=[small], workers=1
        ... )
        >>> chophouse.write_comparison(both, "comparison.csv")
    """
    from pipelines.grids.comparison import COLUMNS

    check_output(path, COMPARISON_FORMATS)
    if _suffix(path) == ".csv":
        write_rows(path, COLUMNS, comparison.rows())
        return
    from services.output.plots import plot_comparison, save

    save(plot_comparison(comparison), path)


def _write_legs(trajectory: Trajectory, path: PathLike) -> None:
    rows = trajectory.table.tolist()
    if not trajectory.joints:
        write_rows(path, TRAJECTORY_COLUMNS, rows, digits.of_flight)
        return
    legs = enumerate(trajectory.legs, 1)
    numbered = ([*row, number] for number, leg in legs for row in rows[leg])
    write_rows(path, (*TRAJECTORY_COLUMNS, "leg"), numbered, digits.of_flight)


def write_trajectory(flight: Solution, path: PathLike) -> None:
    """Write a flight's table, or its picture.

    With several legs, the CSV gains the column `leg`, and the OEM has a segment for each.

    Args:
        flight: An answer that has a trajectory.
        path: A .csv or CCSDS .oem file for the table, or a .png, .svg or .pdf for the picture.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> chophouse.write_trajectory(flight, "flight.oem")
    """
    check_output(path, TRAJECTORY_FORMATS)
    if flight.trajectory is None:
        raise InputError(f"{path}: the answer ({flight.status}) holds no trajectory")
    if _suffix(path) == ".csv":
        _write_legs(flight.trajectory, path)
        return
    if _suffix(path) == ".oem":
        if flight.depart is None:
            raise InputError(f"{path}: an OEM needs dates, and a leg has none; write .csv")
        with replacing(Path(path)) as scratch:
            scratch.write_text(oem_text(flight.trajectory, flight.target or "", flight.depart))
        return
    from services.output.plots import plot_trajectory, save

    save(plot_trajectory(flight), path)


def write_history(answer: ProblemSolution, path: PathLike) -> None:
    """Write a solved problem's table, or its picture.

    Args:
        answer: An answer whose status is `ok`.
        path: A .csv file for the table, or a .png, .svg or .pdf for the picture.

    Example:
        >>> import chophouse
        >>> chophouse.write_history(chophouse.ocp("orbit-raising"), "history.csv")
    """
    check_output(path, HISTORY_FORMATS)
    if not answer.status.flies:
        raise InputError(f"{path}: the answer ({answer.status}) holds no verified history")
    if _suffix(path) == ".csv":
        table = answer.table
        rows = zip(*(each.tolist() for each in table.values()), strict=True)
        write_rows(path, list(table), rows, digits.of_flight)
        return
    from services.output.plots import plot_history, save

    save(plot_history(answer), path)
