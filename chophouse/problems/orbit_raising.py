"""The most orbital energy that a small, constant acceleration gives in a fixed time.

Herman and Conway's problem, as posed by D'Onofrio, Sagliano and Arslantas, "Exact Hybrid Jacobian
Computation for Optimal Trajectory Generation via Dual Number Theory". Units are canonical.
"""

import numpy as np

from chophouse import Problem

problem = Problem("orbit-raising")
thrust = problem.parameter("thrust", 0.01)
radius = problem.parameter("radius", 1.1)
duration = problem.parameter("duration", 50)

# The costates are guessed as those of the starting orbit: minus its energy's slopes.
r = problem.state("r", start=radius, guess=[radius, 4], costate=-(radius**-2))
phi = problem.state("phi", start=0, guess=[0, 20], costate=0)
vr = problem.state("vr", start=0, costate=0)
vt = problem.state("vt", start=radius**-0.5, guess=[1, 0.5], costate=-(radius**-0.5))
delta = problem.control("delta", guess=0)

problem.dynamics(
    r=vr,
    phi=vt / r,
    vr=vt**2 / r - 1 / r**2 + thrust * np.sin(delta),
    vt=-vr * vt / r + thrust * np.cos(delta),
)
problem.maximise(final=(vr**2 + vt**2) / 2 - 1 / r)
problem.ends(duration)
