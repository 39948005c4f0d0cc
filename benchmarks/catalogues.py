"""The time and memory that the four large catalogues take to load, and ten times as much."""

import gzip
import tempfile
import time
import tracemalloc
import warnings
from pathlib import Path

from astro.formats.catalogues import load_catalogue
from benchmarks.cases import REFERENCE

FILES = (
    "neodys_2022.csv",
    "jpl_sbdb_2024.csv",
    "mpc_NEA_2019.txt.gz",
    "mpc_nea_extended_2021.json.gz",
)


def _repeated(path: Path, times: int) -> bytes:
    if path.suffix == ".csv":
        header, _, body = path.read_bytes().partition(b"\n")
        return b"\n".join([header, *[body.strip()] * times])
    body = gzip.decompress(path.read_bytes())
    joined = (
        b"[%b]" % b",".join([body.strip()[1:-1]] * times) if ".json" in path.name else body * times
    )
    return gzip.compress(joined, 1)


def main() -> None:
    """Print a line for each file and size. Memory is traced in a second, untimed run."""
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        for name in FILES:
            for times in (1, 10):
                (path := Path(folder) / name).write_bytes(_repeated(REFERENCE / name, times))
                began = time.perf_counter()
                rows = len(load_catalogue(path))
                seconds = time.perf_counter() - began
                tracemalloc.start()
                load_catalogue(path)
                megabytes = tracemalloc.get_traced_memory()[1] / 1e6
                tracemalloc.stop()
                print(
                    f"{name} x {times}: {rows:,} rows, {seconds:.2f} s, {megabytes:.0f} MB",
                    flush=True,
                )


if __name__ == "__main__":
    main()
