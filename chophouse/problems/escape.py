"""A CubeSat's cheapest escape from the Earth-Moon L2 point, with the Sun's pull.

The model is planar and bicircular, in a frame that does not rotate, about the barycentre. The
Earth-Moon distance, their mass and their angular rate are 1, so a unit of time is 4.34 days. The
flight ends at a given distance with a given C3. The objective is the propellant in kilograms.
"""

import numpy as np

from chophouse import Problem

KM, DAYS, KM_S = 384400, 4.342480, 1.024547
MOON, L2 = 0.01215058, 1.15568216
SUN, SUN_DISTANCE, SUN_RATE = 328900.56, 389.1724, 0.07469
MASS_KG = 26.5

problem = Problem("escape")
thrust_n = problem.parameter("thrust_n", 0.0018)
isp_s = problem.parameter("isp_s", 3600)
sun_deg = problem.parameter("sun_deg", 0)
distance_km = problem.parameter("distance_km", 3e6)
c3_km2_s2 = problem.parameter("c3_km2_s2", 0.5)

x = problem.state("x", start=L2, guess=[L2, -0.8, -2.3, -2.8, -3, -3.2, -3.5], costate=-9)
y = problem.state("y", start=0, guess=[0, 1.2, -0.5, -2.3, -3.9, -5.4, -7], costate=-0.4)
vx = problem.state("vx", start=0, guess=[0, -1, -0.4, -0.1, -0.1, -0.1, -0.2], costate=-3)
vy = problem.state("vy", start=L2, guess=[L2, -0.4, -0.9, -0.8, -0.7, -0.7, -0.8], costate=-1.4)
mass = problem.state("mass", start=1, costate=-MASS_KG)
throttle = problem.control("throttle", bounds=(0, 1))
ux, uy = problem.direction("ux", "uy")


def pull(gm, radius, angle):
    """The acceleration towards a body on a circle."""
    dx, dy = radius * np.cos(angle) - x, radius * np.sin(angle) - y
    return np.array([dx, dy]) * [gm / np.sqrt(dx**2 + dy**2) ** 3]


t = problem.time
sun = np.radians(sun_deg) + SUN_RATE * t
gravity = pull(1 - MOON, -MOON, t) + pull(MOON, 1 - MOON, t) + pull(SUN, SUN_DISTANCE, sun)
gravity -= np.array([np.cos(sun), np.sin(sun)]) * SUN / SUN_DISTANCE**2  # the barycentre's own fall
push = throttle * thrust_n / MASS_KG / (1e3 * KM_S**2 / KM)
problem.dynamics(
    x=vx,
    y=vy,
    vx=gravity[0] + push * ux / mass,
    vy=gravity[1] + push * uy / mass,
    mass=-push / (9.80665e-3 * isp_s / KM_S),
)
r = np.hypot(x, y)
problem.boundary("distance", r, equals=distance_km / KM)
problem.boundary("c3", vx**2 + vy**2 - 2 / r, equals=c3_km2_s2 / KM_S**2)
problem.minimise(final=MASS_KG * (1 - mass))
problem.ends(guess=57 / DAYS, bounds=(20 / DAYS, 150 / DAYS))
problem.arcs([15 / DAYS], throttle=[1, 0])
