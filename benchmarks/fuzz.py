"""Seeded mutations of real files, given to each reader. Only a clear refusal may come out.

`serving` does the same for the HTTP API, from its schema.
"""

import argparse
import functools
import json
import random
import re
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import chophouse
from astro.formats.cell_table import numbered_cells
from astro.formats.leg_file import load_leg
from astro.mission.examples import examples
from benchmarks.cases import REFERENCE, published_legs

OUT = Path("out/bench/fuzz")
_HEAD_BYTES = 6000  # of each sample: its headings and some rows
_TOKEN = re.compile(rb"[-+]?\d[\d.]*(?:[eE][-+]?\d+)?|[A-Za-z_][\w-]*|\"[^\"\n]*\"")
_NUMBERS = "0 -0 -1 1 0.5 1e9 1e-9 1e39 -1e39 1e-39 1e308 -1e308 1e-320 1e999 nan inf 1,5 1_0 0x10"
_DATES = "2030-02-30 0001-01-01 9999-12-31 2030-01-01T25:00Z 0001-01-01T00:00+14:00"
_OTHERS = 'null true [] {} [[1]] "" "a" \u0661 \u00b2 \0 \u202e =1+1 ../x'
_ODD = ("", "9" * 400, *f"{_NUMBERS} {_DATES} {_OTHERS}".split())
_MARKS = b",;\t |\"'[]{}=#:\n\r\\.-"


def mutated(sample: bytes, others: list[bytes], draw: random.Random) -> bytes:
    """One to three changes of a token, a byte or a line."""
    for _ in range(draw.randint(1, 3)):
        tokens, lines = list(_TOKEN.finditer(sample)), sample.splitlines(keepends=True) or [b""]
        at, line, kind = draw.randint(0, len(sample)), draw.randrange(len(lines)), draw.random()
        if kind < 0.6 and tokens:
            token = draw.choice(tokens)
            known = draw.choice(_TOKEN.findall(draw.choice(others)) or [b""])
            new = draw.choice(_ODD).encode() if kind < 0.45 else known
            sample = sample[: token.start()] + new + sample[token.end() :]
        elif kind < 0.8:
            byte = draw.choice(_MARKS) if kind < 0.75 else draw.randrange(256)
            sample = sample[:at] + bytes([byte]) + sample[at + draw.randint(0, 2) :]
        elif kind < 0.97:
            lines[line : line + 1] = draw.choice([[], [lines[line]] * 2, [draw.choice(lines)]])
            sample = b"".join(lines)
        else:
            sample = sample[:at]
    return sample


def _scenario(path: Path) -> None:
    assert chophouse.load_scenario(path).leg.record


def _throttle_table(path: Path) -> None:
    assert chophouse.load_scenario("ion-probe").changed(engine={"thruster": str(path)}).leg.record


@functools.cache
def _readers() -> dict[str, tuple[Callable[[Path], object], str, list[bytes]]]:
    """Each reader, its files' ending and its samples."""

    def heads(*patterns: str) -> list[bytes]:
        texts = [path.read_bytes() for each in patterns for path in sorted(REFERENCE.glob(each))]
        whole = [text for text in texts if len(text) < _HEAD_BYTES]
        cut = (text for text in texts if len(text) >= _HEAD_BYTES and text[:1] not in b"[{")
        return whole + [text[:_HEAD_BYTES].rpartition(b"\n")[0] for text in cut]

    legs = [json.dumps(case, indent=1).encode() for case in published_legs()]
    return {
        "catalogues": (
            chophouse.load_catalogue,
            "txt",
            heads("formats/[egjm]*", "awkward/[!clR]*", "*_targets.csv"),
        ),
        "tables": (
            lambda path: list(numbered_cells(path)),
            "csv",
            heads("awkward/cells*", "reference_[cm]*.csv"),
        ),
        "scenarios": (_scenario, "toml", [path.read_bytes() for path in examples().values()]),
        "throttles": (_throttle_table, "csv", heads("formats/throttle*")),
        "legs": (
            lambda path: load_leg(path).transfer().record,
            "json",
            legs + heads("awkward/leg*"),
        ),
    }


def fuzz(name: str, seconds: float, seed: int) -> int:
    """Print each kind of fault once, keep its file, and return how many kinds there were."""
    (read, ending, samples), draw = _readers()[name], random.Random(seed)
    counts, faults, deadline = Counter[str](), set(), time.monotonic() + seconds
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", chophouse.InputWarning)
        path = Path(folder, f"sample.{ending}")
        while time.monotonic() < deadline:
            path.write_bytes(content := mutated(draw.choice(samples), samples, draw))
            try:
                read(path)
                counts["read"] += 1
            except chophouse.InputError:
                counts["refused"] += 1
            except Exception as error:
                counts["faults"] += 1
                ours = [
                    each
                    for each in traceback.extract_tb(error.__traceback__)
                    if "site-packages" not in each.filename
                ]
                if (place := f"{ours[-1].filename}:{ours[-1].lineno}") not in faults:
                    faults.add(place)
                    OUT.mkdir(parents=True, exist_ok=True)
                    (kept := OUT / f"{name}-{len(faults)}.{ending}").write_bytes(content)
                    print(f"{kept}: {error!r:.150} at {place}", flush=True)
    print(f"{name}: {dict(counts)}", flush=True)
    return len(faults)


def main() -> None:
    """Fail if any reader raised anything but a refusal."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("readers", nargs="*", default=list(_readers()), help=", ".join(_readers()))
    parser.add_argument("--seconds", type=float, default=120, help="for each reader")
    parser.add_argument("--seed", type=int, default=0)
    asked = parser.parse_args()
    raise SystemExit(sum(fuzz(name, asked.seconds, asked.seed) for name in asked.readers) > 0)


if __name__ == "__main__":
    main()
