"""How far each unknown of the escape may be from its solution, by the settings of shooting.

One unknown at a time is moved up and down, by a distance that doubles until shooting no longer
returns to the same solution, and is then bisected. The radius is the mean of the two sides,
and is marked with > if either side never failed.
"""

import statistics

import numpy as np

import chophouse
from indirect.general.settings import Settings
from indirect.general.shooting import Shooting
from indirect.general.solver import converge
from indirect.general.system import System
from ocp.model import Model
from ocp.scales import scales_of

PLAIN = {"direction": "newton", "step": "fixed", "jacobian": "backward", "adaptive_step": False}
SETTINGS = {"plain Newton": PLAIN, "robust (the defaults)": {}}
CORRECTIONS = 60
# As shares of each unknown's scale.
SHORTEST, LONGEST, BISECTIONS = 1e-3, 100.0, 3


def radius(shooting: Shooting, solution: np.ndarray, move: np.ndarray) -> float:
    """The multiple of a move within which every try came back."""

    def returns(size: float) -> bool:
        iterate = converge(shooting, solution + size * move)[0]
        same = np.abs((iterate.unknowns - solution) / shooting.sizes).max() < 1e-4
        return iterate.worst <= shooting.settings.convergence and same

    good, bad = 0.0, SHORTEST
    while returns(bad):
        good, bad = bad, 2 * bad
        if good >= LONGEST:
            return LONGEST
    for _ in range(BISECTIONS):
        middle = (good + bad) / 2
        good, bad = (middle, bad) if returns(middle) else (good, middle)
    return good


def main() -> None:
    """Print the table."""
    model = Model(chophouse.load_problem("escape"))
    system = System(model, scales_of(model))
    shootings = [
        Shooting(system, Settings(max_iterations=CORRECTIONS, **options))
        for options in SETTINGS.values()
    ]
    robust = shootings[-1]
    solution, ratios = converge(robust, robust.unknowns())[0].unknowns, []
    print("| unknown | solution |", " | ".join(SETTINGS), "| robust over plain |")
    for index, (name, move) in enumerate(zip(robust.names, np.diag(robust.sizes), strict=True)):
        sides = [[radius(each, solution, way * move) for way in (1, -1)] for each in shootings]
        radii = [move[index] * statistics.mean(pair) for pair in sides]
        ratios.append(radii[-1] / radii[0])
        marked = (f"{'>' * (LONGEST in pair)}{r:.3g}" for r, pair in zip(radii, sides, strict=True))
        cells = [f"{solution[index]:.5g}", *marked, f"{ratios[-1]:.3g}"]
        print(f"| {name} |", " | ".join(cells), "|", flush=True)
    print(f"geometric mean of the ratios: {statistics.geometric_mean(ratios):.3g}")


if __name__ == "__main__":
    main()
