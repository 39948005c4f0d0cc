"""What the commands show: progress on stderr, and results on stdout."""

import datetime as dt
import functools
import json
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pipelines.runtime.progress import Progress

if TYPE_CHECKING:
    from astro.mission.solution import Solution
    from pipelines.screening.campaigns import Campaign
    from pipelines.screening.ranking import Ranked

# Often enough to show life, and seldom enough to keep a long run's log short.
_LOG_EVERY_S = 15.0
# The head of a ranking that fits on a screen; ranking.csv has the rest.
_ROWS_SHOWN = 10
# Work that is reported this soon was found in the store, and says nothing of the pace.
_FROM_STORE_S = 0.05
# Tiles finish in bursts, so the bar's time left comes from the pace over this long.
_PACE_OVER_S = 300
# Wide enough that no row of a table is folded in a pipe or a file.
_PIPE_COLUMNS = 400


class TerminalProgress(Progress):
    """A bar on a terminal, and an occasional line in a log; both with the time left."""

    def __init__(self) -> None:
        self._bar: Any = None
        self._name, self._done, self._cells, self._logged = "", 0, 0, 0.0
        self._timed_from: tuple[float, int] = (0.0, 0)

    def __enter__(self) -> "TerminalProgress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar:
            self._bar.stop()

    def stage(self, name: str, cells: int) -> None:
        """Start a new bar, or a new line."""
        self._name, self._done, self._cells, self._logged = name, 0, cells, time.monotonic()
        self._timed_from = self._logged, 0
        if sys.stderr.isatty():
            self._bar = self._bar or _new_bar()
            self._bar.add_task(name, total=cells)
        else:
            self.notice(f"{name}: {cells:,} to do")

    def advance(self, cells: int) -> None:
        """Move the bar, or log a line if one is due."""
        self._done, now = self._done + cells, time.monotonic()
        if self._bar:
            self._bar.advance(self._bar.task_ids[-1], cells)
        elif now - self._timed_from[0] < _FROM_STORE_S:
            self._timed_from = now, self._done
        elif now - self._logged >= _LOG_EVERY_S and self._done > self._timed_from[1]:
            pace = (now - self._timed_from[0]) / (self._done - self._timed_from[1])
            self._logged = now
            left = dt.timedelta(seconds=round(pace * (self._cells - self._done)))
            self.notice(f"{self._name}: {self._done:,} of {self._cells:,}, about {left} left")

    def notice(self, message: str) -> None:
        """Print a line."""
        print(message, file=sys.stderr, flush=True)


def _new_bar() -> Any:
    from rich import progress as parts
    from rich.console import Console

    columns = (
        parts.BarColumn(),
        parts.MofNCompleteColumn(),
        parts.TimeRemainingColumn(),
        "left",
    )
    bar = parts.Progress(
        "{task.description:<8}",
        *columns,
        console=Console(stderr=True),
        redirect_stdout=False,
        speed_estimate_period=_PACE_OVER_S,
    )
    bar.start()
    return bar


def _text(value: Any, digits: int = 6) -> str:
    if isinstance(value, dict):
        return "  ".join(f"{name}={_text(each, digits)}" for name, each in value.items())
    if isinstance(value, float):
        return f"{value:.{digits}g}"
    text = "" if value is None else str(value)
    # A name from a file must not steer the terminal.
    return "".join(letter if letter.isprintable() else "?" for letter in text)


def print_table(columns: Sequence[str], rows: Iterable[Iterable[Any]]) -> None:
    """Print aligned columns."""
    from rich.console import Console
    from rich.table import Table

    table = Table(*columns, box=None, pad_edge=False)
    for row in rows:
        table.add_row(*map(_text, row))
    Console(
        markup=False,
        emoji=False,
        highlight=False,
        width=None if sys.stdout.isatty() else _PIPE_COLUMNS,
    ).print(table)


def print_answer(answer: "Solution", as_json: bool) -> None:
    """Print one answer."""
    from services.output.export import cell_fields

    print_fields(cell_fields(answer), as_json)


def print_fields(fields: dict[str, Any], as_json: bool, digits: int = 6) -> None:
    """Print named values: as JSON, or a line for each that is not empty."""
    if as_json:
        print(json.dumps(fields, indent=2))
        return
    for name, value in fields.items():
        if text := _text(value, digits):
            print(f"{name:<19} {text}")


def _fastest(row: "Ranked", by_mass: bool) -> str:
    """On a launcher's curve a dearer flight may burn less, so the mass delivered is shown."""
    if row.fastest_tof_days is None:
        return ""
    if by_mass:
        return f"{row.fastest_tof_days:g} d, {row.fastest_final_mass_kg:.5g} kg delivered"
    return f"{row.fastest_tof_days:g} d, {row.fastest_propellant_kg:.4g} kg"


def print_ranking(campaign: "Campaign") -> None:
    """Print the head of a campaign's ranking."""
    from services.output import remarks, verdicts
    from services.output.export import figures_of

    columns = [
        "rank",
        "target",
        "status",
        "depart",
        "tof_days",
        "dv_m_s",
        "propellant_kg",
        "method",
    ]
    if by_mass := campaign.scenario.leg.trades_mass:
        columns += ["final_mass_kg", "launch_mass_kg", "c3_km2_s2"]
    columns += figures_of(campaign.scenario.leg)
    rows = campaign.ranking[:_ROWS_SHOWN]
    trade: dict[str, Callable[[Ranked], str]] = {
        "fastest": functools.partial(_fastest, by_mass=by_mass),
        "notes": remarks.marks,
    }
    trade = {name: words for name, words in trade.items() if any(map(words, rows))}
    print_table(
        [*columns, *trade],
        (
            [*(getattr(row, x) for x in columns), *(words(row) for words in trade.values())]
            for row in rows
        ),
    )
    if len(campaign.ranking) > _ROWS_SHOWN:
        print(f"... and {len(campaign.ranking) - _ROWS_SHOWN:,} more")
    for row in rows:
        if note := remarks.earth_pass(row):
            print(_text(f"{row.target}: {note}"))
    print(*verdicts.sentences(campaign), sep="\n")
