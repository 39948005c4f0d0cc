"""The integrator's machine code and speed: its vector instructions, and its share of the peak.

Set NUMBA_CPU_NAME and NUMBA_CPU_FEATURES to measure it for a lesser processor, such as `haswell`
with `+avx2,+fma`.
"""

import os
import re
import tempfile
import timeit
from collections import Counter
from typing import Any

import numba
import numpy as np

_X86 = re.compile(
    r"^\s*v?(add|sub|mul|div|sqrt|f(?:n?m(?:add|sub))\d*)([ps])d\s+(.*)$", re.MULTILINE
)
_WIDTHS = {"zmm": "512-bit", "ymm": "256-bit", "xmm": "128-bit"}
# Additions, multiplications, divisions and roots in one lane of a step away from the limits: six
# evaluations of the rates at 325, and 14 rows of 21 stage weights and 6 error weights at two each.
_FLOPS_A_STEP = 6 * 325 + 14 * 2 * 27
_ROUNDS = 100_000


def _peak_gflops() -> float:
    """Of independent fused multiply-adds, in as many lanes as the kernel's."""
    from core.lanes import WIDTH, load, store

    @numba.njit(fastmath={"contract"})
    def multiply_add(rows: Any) -> None:
        a, b, c, d = load(rows, 0), load(rows, 1), load(rows, 2), load(rows, 3)
        e, f, g, x = load(rows, 4), load(rows, 5), load(rows, 6), load(rows, 7)
        for _ in range(_ROUNDS):
            a, b, c, d = a * x + x, b * x + x, c * x + x, d * x + x
            e, f, g = e * x + x, f * x + x, g * x + x
        store(rows, 0, a + b + c + d + e + f + g)

    rows = np.random.default_rng(0).uniform(0.1, 0.9, (8, WIDTH))
    return (
        14e-9
        * WIDTH
        * _ROUNDS
        / min(timeit.repeat(lambda: multiply_add(rows), number=1, repeat=50))
    )


def main() -> None:
    """Compile afresh, since cached code cannot be inspected; count instructions; time a shot."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["CHOPHOUSE_CACHE"] = cache
        from astro.mission.transfer import Transfer
        from astro.orbits.dates import tdb_jd
        from benchmarks.cases import cubesat_to
        from core.lanes import WIDTH
        from indirect.rendezvous import chart, fuel, settings, shoot, track
        from indirect.rendezvous.integrate import LOG_COLUMNS, integrate

        transfer = Transfer.on(cubesat_to("P-2012LA"), tdb_jd("2030-05-01"), 905)
        flight = fuel.solve_cold(transfer, transfer.natural_revolutions()[0])
        assembly = next(iter(integrate.inspect_asm().values()))
        start, leg = flight.warm_start, transfer.record
        assert start.costates is not None
        vector = settings.settings(transfer, start.revolutions, settings.SHARP)
        z, mesh = chart.unknowns_from_costates(leg, start.costates), shoot.new_mesh(6, vector)
        shot = leg, z, vector, 0 * vector, track.FINAL_TOLERANCE, mesh, np.empty((0, LOG_COLUMNS))
        steps = shoot.shoot(*shot).steps
        step_s = min(timeit.repeat(lambda: shoot.shoot(*shot), number=20, repeat=50)) / 20 / steps
    widths = Counter(
        "scalar" if packed == "s" else next(_WIDTHS[name] for name in _WIDTHS if name in operands)
        for _, packed, operands in _X86.findall(assembly)
    )
    print("x86 floating-point instructions in the integrator:", dict(widths.most_common()))
    gflops, peak = 1e-9 * WIDTH * _FLOPS_A_STEP / step_s, _peak_gflops()
    print(f"{flight.dv_m_s:.2f} m/s in {steps} steps of {1e9 * step_s:.0f} ns")
    print(f"{gflops:.0f} Gflop/s, which is {gflops / peak:.0%} of a measured peak of {peak:.0f}")


if __name__ == "__main__":
    main()
