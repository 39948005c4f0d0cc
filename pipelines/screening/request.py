"""What a screening is asked to do: each option's type, default, check and help.

The command line's flags, the server's body, what the client sends and what a campaign stores are
all made from these fields. A new option is a field here and a keyword of `chophouse.screen`. Its
default must give the old behaviour, since stored requests lack it.

The command line's help reads this module, so it imports nothing slow.
"""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

from core.errors import InputError
from pipelines.cells.names import EXACT, SOLVERS, check_solver

BY_MASS, BY_TIME = "mass", "time"


@dataclass(frozen=True)
class About:
    """What is known of an option besides its type and default."""

    help: str
    metavar: str | None = None
    flag: str | None = None  # where it is not the option's name
    least: int | None = None
    choices: tuple[str, ...] = ()


def _option(default: Any, *arguments: Any, **keywords: Any) -> Any:
    return dataclasses.field(default=default, metadata={"about": About(*arguments, **keywords)})


@dataclass(frozen=True)
class Selection:
    """The options that choose targets from a catalogue, in the order in which they apply."""

    targets: Sequence[str] = _option((), "Only this target; may repeat.", "NAME", flag="--target")
    min_h: float | None = _option(None, "Only targets at least this faint (small).", "H")
    max_h: float | None = _option(None, "Only targets at least this bright (large).", "H")
    most_accessible: int | None = _option(
        None, "Only the N orbits nearest the origin's in delta-v.", "N", least=1
    )

    def __post_init__(self) -> None:
        names = [self.targets] if isinstance(self.targets, str) else self.targets or ()
        object.__setattr__(self, "targets", tuple(map(str, names)))
        for option, about in self.options():
            value = getattr(self, option.name)
            if about.least is not None and value is not None and value < about.least:
                raise InputError(
                    f"{option.name} must be {about.least} or more, not {value}", option.name
                )

    @classmethod
    def options(cls) -> list[tuple["dataclasses.Field[Any]", About]]:
        """Each option's field, and what else is known of it."""
        return [(option, option.metadata["about"]) for option in dataclasses.fields(cls)]

    @classmethod
    def among(cls, values: Mapping[str, Any]) -> Self:
        """The options that are among some values. Those that are absent take their defaults."""
        names = (option.name for option in dataclasses.fields(cls))
        return cls(**{name: values[name] for name in names if name in values})

    @property
    def filters(self) -> dict[str, Any]:
        """The options that choose the targets."""
        return {option.name: getattr(self, option.name) for option in dataclasses.fields(Selection)}


@dataclass(frozen=True)
class ScreeningRequest(Selection):
    """Which targets to screen, and how."""

    # A few porkchops are enough to choose between, and each adds pictures to the report.
    top: int = _option(5, "Draw whole porkchops of the best N.", "N", least=0)
    method: str = _option(EXACT, "The solver.", "M", choices=SOLVERS)
    surrogate: bool = _option(True, "Let the surrogate choose the cells to solve.")
    exact_porkchops: bool = _option(False, "Solve those porkchops instead of predicting them.")
    rank_by: str = _option(
        BY_MASS, "Rank by the most mass or the fastest flight.", "KEY", choices=(BY_MASS, BY_TIME)
    )

    def __post_init__(self) -> None:
        check_solver(self.method)
        if self.rank_by not in (BY_MASS, BY_TIME):
            raise InputError(
                f"rank_by must be {BY_MASS} or {BY_TIME}, not {self.rank_by!r}", "rank_by"
            )
        super().__post_init__()

    @property
    def settings(self) -> dict[str, Any]:
        """The options that still matter once the targets are chosen."""
        return {name: value for name, value in vars(self).items() if name not in self.filters}
