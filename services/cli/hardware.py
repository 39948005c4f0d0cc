"""The command `hardware`."""

from pathlib import Path
from typing import Annotated, Any

from typer import Option

from services.cli import options
from services.cli.display import print_fields, print_table

_RANGES = {"thrusters": ("power_kw", "thrust_mn", "isp_s"), "launchers": ("c3_km2_s2", "mass_kg")}


def hardware(
    as_json: options.Json = False,
    workspace: Annotated[Path | None, Option(hidden=True)] = None,
) -> None:
    """List the thrusters and launchers that a scenario can name."""
    from services.api.hardware import hardware

    listed = hardware()
    if as_json:
        print_fields(listed, as_json)
        return
    for kind, ranges in _RANGES.items():
        items = listed[kind]
        sources = list(dict.fromkeys(item["source"] for item in items))
        limits = ["max_declination_deg"] if kind == "launchers" else []
        print_table(
            (kind.removesuffix("s"), *ranges, *limits, "source"),
            (
                [
                    item["name"],
                    *(_span(item, name) for name in ranges),
                    *(item[name] for name in limits),
                    f"[{sources.index(item['source']) + 1}]",
                ]
                for item in items
            ),
        )
        for index, source in enumerate(sources, 1):
            print(f"[{index}] {source}")
        for item in items:
            if item.get("note"):
                print(f"{item['name']}: {item['note']}")
        print()
    print(listed["note"])


def _span(item: dict[str, Any], name: str) -> str:
    ends = item[f"min_{name}"], item[f"max_{name}"]
    return " to ".join(f"{end:.0f}" if end >= 100 else f"{end:.3g}" for end in ends)
