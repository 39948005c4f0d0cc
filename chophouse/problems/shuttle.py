"""The Space Shuttle's greatest cross-range on re-entry, with a limit on heating.

Betts's problem and constants, in feet, slugs, seconds and radians. The objective is the final
latitude in degrees. The heating is in BTU/ft^2/s, and a limit of 200 is never reached.
"""

import numpy as np

from chophouse import Problem

DEGREE = np.pi / 180
MASS, AREA, EARTH_RADIUS, MU = 203000 / 32.174, 2690, 20902900, 0.14076539e17
STEEP = (-89 * DEGREE, 89 * DEGREE)

problem = Problem("shuttle")
heat_limit = problem.parameter("heat_limit", 70)

h = problem.state("h", start=260000, end=80000, bounds=(0, None))
phi = problem.state("phi", start=0, guess=[0, 75 * DEGREE])
theta = problem.state("theta", start=0, bounds=STEEP, guess=[0, 25 * DEGREE])
v = problem.state("v", start=25600, end=2500, bounds=(1, None))
gamma = problem.state("gamma", start=-1 * DEGREE, end=-5 * DEGREE, bounds=STEEP)
psi = problem.state("psi", start=90 * DEGREE, guess=[90 * DEGREE, 10 * DEGREE])
alpha = problem.control("alpha", bounds=(-90 * DEGREE, 90 * DEGREE), guess=17 * DEGREE)
beta = problem.control("beta", bounds=(-89 * DEGREE, 1 * DEGREE), guess=[-75 * DEGREE, 0])

a, r = alpha / DEGREE, EARTH_RADIUS + h
density, gravity = 0.002378 * np.exp(-h / 23800), MU / r**2
pressure = density * v**2 * AREA / (2 * MASS)
lift = pressure * (-0.20704 + 0.029244 * a)
drag = pressure * (0.07854 - 0.61592e-2 * a + 0.621408e-3 * a**2)
level = v * np.cos(gamma)

problem.dynamics(
    h=v * np.sin(gamma),
    phi=level * np.sin(psi) / (r * np.cos(theta)),
    theta=level * np.cos(psi) / r,
    v=-drag - gravity * np.sin(gamma),
    gamma=lift * np.cos(beta) / v + np.cos(gamma) * (v / r - gravity / v),
    psi=lift * np.sin(beta) / level + level * np.sin(psi) * np.tan(theta) / r,
)
exposure = 1.0672181 - 0.19213774e-1 * a + 0.21286289e-3 * a**2 - 0.10117249e-5 * a**3
heating = exposure * 17700 * np.sqrt(density) * (0.0001 * v) ** 3.07
problem.path("heating", heating, at_most=heat_limit)
problem.maximise(final=theta / DEGREE)
problem.ends(guess=2000, bounds=(500, 4000))
problem.shoot_with(segments=16)
