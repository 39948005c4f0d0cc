"""The car with the equations that Mascolo prints, supplied by hand as compiled functions.

They keep the costate of x constant, where it should jump at each change of slope. Shooting
therefore finds a trip that meets every condition but is not the cheapest: compare `car`.
"""

import numba
import numpy as np

from chophouse import Problem

problem = Problem("car-paper")
distance = problem.parameter("distance", 80)
duration = problem.parameter("duration", 21.00025861)
drag = problem.parameter("drag", 0.02)

x = problem.state("x", start=0, end=distance, costate=-0.22)
v = problem.state("v", start=0, end=0, guess=[0, 5, 5, 0], costate=-1.52)
u = problem.control("u", bounds=(-3, 3))

slope = problem.piecewise(x, [20, 30, 60], np.sin(np.radians([0, 10, -1, 0])))
problem.dynamics(x=v, v=u - 9.81 * slope - drag * v * abs(v))
problem.minimise(running=u**2 / 2)
problem.ends(duration)


@numba.njit
def controls(t, x, costates, u, parameters, out):
    """The unconstrained optimum, held within the bounds."""
    out[0] = min(max(-costates[1], -3.0), 3.0)


@numba.njit
def costate_rates(t, x, costates, u, parameters, out):
    """Equations 48 and 49."""
    out[0] = 0.0
    out[1] = -costates[0] + 2 * parameters[2] * abs(x[1]) * costates[1]


problem.by_hand(controls=controls, costate_rates=costate_rates)
