"""A car that crosses a hill with the least effort, in metres and seconds.

From Mascolo, "OCULUS: A unified visual solver for Optimal Control Problems via indirect methods"
(2025). The time is fixed at the paper's, since a slower trip is always cheaper.
"""

import numpy as np

from chophouse import Problem

problem = Problem("car")
distance = problem.parameter("distance", 80)
duration = problem.parameter("duration", 21.00025861)
drag = problem.parameter("drag", 0.02)

x = problem.state("x", start=0, end=distance, costate=-0.15)
v = problem.state("v", start=0, end=0, guess=[0, 5, 5, 0], costate=-1.35)
u = problem.control("u", bounds=(-3, 3))

slope = problem.piecewise(x, [20, 30, 60], np.sin(np.radians([0, 10, -1, 0])))
problem.dynamics(x=v, v=u - 9.81 * slope - drag * v * abs(v))
problem.minimise(running=u**2 / 2)
problem.ends(duration)
