"""pykep on legs: its equinoctial Pontryagin problem with gradients, MINPACK and a homotopy.

This runs in the peers' environment. It answers each JSON line on stdin with one on stdout.
"""

import importlib.util
import json
import sys
import time
from pathlib import Path

import numpy as np
from scipy.optimize import root

SMOOTHINGS = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)
GIVE_UP_S = 20.0


def load_pykep():
    """The 3.0.1 wheel lacks four data files that it reads on import, and that this does not use."""
    folder = Path(importlib.util.find_spec("pykep").origin).parent / "trajopt/gym/tops"
    folder.mkdir(exist_ok=True)
    for name in ("cr3bp", "mee", "ss", "twobody"):
        if not (path := folder / f"_tops_{name}.json").exists():
            path.write_text("{}")
    return importlib.import_module("pykep")


def follow(problem, x, goal_kg):
    """Sharpen the throttle until the final mass is within 0.02 %. Return whether it gets there."""
    for problem.eps in SMOOTHINGS:
        found = root(
            lambda x: problem.fitness(x)[1:],
            x,
            jac=lambda x: np.reshape(problem.gradient(x), (8, 8)),
            method="hybr",
            options={"xtol": 1e-8, "maxfev": 200},
        )
        x = found.x
        if not (np.linalg.norm(problem.fitness(x)[1:]) < 1e-6 and x[7] > 0):
            return False
        if abs(problem.ta.state[6] * problem.MASS / goal_kg - 1) < 2e-4:
            return True
    return False


def solve(pykep, case, seed):
    """Random starts until one succeeds."""
    began = time.perf_counter()
    problem = pykep.trajopt.pontryagin_equinoctial_mass(
        *(
            [np.multiply(case[end][key], 1e3).tolist() for key in ("r_km", "v_km_s")]
            for end in ("start", "end")
        ),
        tof=case["tof_days"],
        T_max=case["thrust_n"],
        Isp=case["isp_s"],
        m0=case["mass_kg"],
        MASS=case["mass_kg"],
        n_rev=case["revolutions"],
        with_gradient=True,
        taylor_tolerance=1e-10,
        taylor_tolerance_var=1e-6,
    )
    built, random, solved = time.perf_counter(), np.random.default_rng(seed), False
    while not solved and time.perf_counter() - built < GIVE_UP_S:
        x = random.uniform(*problem.get_bounds())
        solved = follow(problem, x / np.linalg.norm(x), case["final_mass_kg"])
    return {"solved": solved, "seconds": time.perf_counter() - built, "set_up_s": built - began}


if __name__ == "__main__":
    library = load_pykep()
    for line in sys.stdin:
        print("answer", json.dumps(solve(library, **json.loads(line))), flush=True)
