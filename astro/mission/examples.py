"""The bundled scenarios, which are found by name."""

from pathlib import Path

from astro import BUNDLED
from core.errors import InputError, suggestion
from core.headings import column_key

DEFAULT = BUNDLED / "cubesat.toml"


def examples() -> dict[str, Path]:
    """Each bundled scenario's file, by name, with the default first."""
    others = sorted((BUNDLED / "scenarios").glob("*.toml"))
    return {path.stem: path for path in (DEFAULT, *others)}


def example_named(name: str, fault: str = "no bundled scenario has this name") -> Path:
    """The file of the bundled scenario with a name, in any case and spacing."""
    for known, path in examples().items():
        if column_key(known) == column_key(name):
            return path
    nearest = suggestion(name[:100], examples(), count=3, cutoff=0.5)
    hint = nearest or f" There are {', '.join(examples())}."
    raise InputError(f"{name:.200}: {fault}.{hint}", "scenario")


def description(example: Path) -> str:
    """What a bundled scenario is, from the comment on its first line."""
    return example.read_text("utf-8").partition("\n")[0].removeprefix("# ")
