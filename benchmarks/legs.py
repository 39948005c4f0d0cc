"""The leg networks beside the published ones, on legs solved exactly; and the chain beside exact.

Run it with OMP_NUM_THREADS=1, as `make bench` does, so that both sides have one core.
"""

import argparse
import dataclasses
import time
from pathlib import Path

import numpy as np

import chophouse
from astro.mission.transfer import Transfer
from astro.orbits.constants import AU_KM, DAY_S, MU_SUN_KM3_S2, SPEED_UNIT_KM_S
from astro.orbits.elements import classical_from_state, state_from_classical
from benchmarks.cases import TARGETS
from benchmarks.race import peer
from indirect.rendezvous import fuel
from indirect.rendezvous.fastest import solve_time_optimal
from pipelines.learning import legs

LEGS, UNITS, FOLDER = 5000, np.repeat([AU_KM, SPEED_UNIT_KM_S], 3), Path("out/bench")


def _least_days(transfer: Transfer, flight: chophouse.Solution) -> float:
    """By time-optimal shooting, which shares nothing with how the training flights were made."""
    elements = classical_from_state(transfer.end)

    def lasting(tof: float) -> Transfer:
        return dataclasses.replace(
            transfer, end=state_from_classical(elements, tof - transfer.tof), tof=tof
        )

    with np.errstate(all="ignore"):
        fastest = solve_time_optimal(lasting, transfer, flight)
    return fastest.tof_days if fastest.flies else np.nan


def exact(region: str) -> np.ndarray:
    """Rows of both states, days, thrust, Isp, delta-v and least days, from seeds not trained on."""
    if not (path := FOLDER / f"legs-{region}.npy").exists():
        rows = []
        for transfer in legs.draw(np.random.default_rng(len(region)), region, 2 * LEGS):
            if len(rows) < LEGS and (flight := fuel.solve_cold(transfer, 0)).flies:
                engine = transfer.craft.engine
                given = (
                    *transfer.start * UNITS,
                    *transfer.end * UNITS,
                    transfer.tof_days,
                    engine.thrust_n,
                    engine.isp_s,
                )
                rows.append([*given, flight.dv_m_s, _least_days(transfer, flight)])
        FOLDER.mkdir(parents=True, exist_ok=True)
        np.save(path, rows)
    return np.load(path)


def networks() -> None:
    """Mean relative errors, and legs a second."""
    with peer("neural_legs.py") as ask:
        for region in legs.REGIONS:
            rows, seconds = exact(region), {}
            start, end, (days, thrust, isp, dv, least) = rows[:, :6], rows[:, 6:12], rows[:, 12:].T
            for both in (True, False, True):
                began = time.perf_counter()
                said = chophouse.predict_legs(
                    start, end, days, mass_kg=1000, thrust_n=thrust, isp_s=isp, min_time=both
                )
                seconds[both] = time.perf_counter() - began
            si = np.column_stack(
                [
                    1e3 * rows[:, :12],
                    days * DAY_S,
                    np.full(len(rows), 1e3),
                    thrust,
                    isp,
                    np.full(len(rows), 1e9 * MU_SUN_KM3_S2),
                ]
            )
            theirs = ask(legs=si.tolist())
            for name, truth, ours, inside, other in (
                ("delta-v", dv, said.dv_m_s, said.in_domain, np.array(theirs["dv"]["values"])),
                (
                    "least time",
                    least,
                    said.min_tof_days,
                    said.min_time_in_domain,
                    np.array(theirs["time"]["values"]) / DAY_S,
                ),
            ):
                known = np.isfinite(truth)
                a, b = (
                    np.nan_to_num(np.abs(values / truth - 1), nan=1.0) for values in (ours, other)
                )
                print(
                    f"{region}, {name}, {known.sum()} legs: mean {a[known].mean():.2%} (median "
                    f"{np.median(a[known]):.2%}), published {b[known].mean():.2%} "
                    f"({np.median(b[known]):.2%}); "
                    f"on the {np.mean(inside[known]):.1%} in our range "
                    f"{a[known & inside].mean():.2%} and {b[known & inside].mean():.2%}"
                )
            rates = [
                len(rows) / each
                for each in (
                    seconds[False],
                    theirs["dv"]["seconds"],
                    seconds[True],
                    theirs["dv"]["seconds"] + theirs["time"]["seconds"],
                )
            ]
            print(
                "  legs a second: delta-v {:.0f} against {:.0f}; both {:.0f} against {:.0f}".format(
                    *rates
                ),
                flush=True,
            )


def chains() -> None:
    """Coarse grids with the constant engine, by each method."""
    scenario = chophouse.load_scenario("docs/unconstrained.toml").changed(
        launch={"step_days": 100}, flight={"step_days": 200}
    )
    for target in TARGETS:
        for method in ("exact", "surrogate", "chain"):
            options = {
                "method": method,
                "workspace": FOLDER / f"chain-{time.time_ns()}",
                "workers": 1,
            }
            chophouse.solve(target, "2030-01-01", 1000, scenario=scenario, method=method)
            began = time.perf_counter()
            grid = chophouse.porkchop(target, scenario=scenario, **options)
            each_ms = 1e3 * (time.perf_counter() - began) / grid.grid.size
            if method == "exact":
                truth, within = grid.dv_m_s, grid.status == "ok"
            errors = np.nan_to_num(np.abs(grid.dv_m_s / truth - 1), nan=np.inf)[within]
            print(
                f"{target} {method}: median {np.median(errors):.2%}, {np.sum(errors < 0.1)} of "
                f"{len(errors)} within 10 %, {each_ms:.2f} ms a cell",
                flush=True,
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="?", choices=["networks", "chains"])
    only = parser.parse_args().only
    for part in (networks, chains):
        if only in (None, part.__name__):
            part()
