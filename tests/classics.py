"""Textbook problems whose optima are known."""

import math
from typing import NamedTuple

import numpy as np

from chophouse import Problem


class Classic(NamedTuple):
    problem: Problem
    objective: float


def fastest_stop(arcs=False):
    """Bang-bang, with free time: full braking takes over half way."""
    problem = Problem("fastest stop")
    problem.state("x", problem.parameter("distance", 4), 0, costate=0.4)
    v, u = problem.state("v", 0, 0, costate=0.7), problem.control("u", (-1, 1))
    problem.dynamics(x=v, v=u)
    problem.minimise(final=problem.time)
    problem.ends(guess=5, bounds=(0.1, 20))
    if arcs:
        problem.arcs([2.5], u=[-1, 1])
    return Classic(problem, 4.0)


def bryson_denham():
    """A limit on a state: the cost is 4 / (9 limit). Bryson and Ho, section 3.11."""
    problem = Problem("Bryson-Denham")
    problem.state("x", 0, 0, bounds=(None, 1 / 9))
    v, u = problem.state("v", 1, -1), problem.control("u")
    problem.dynamics(x=v, v=u)
    problem.minimise(running=u**2 / 2)
    problem.ends(1)
    return Classic(problem, 4.0)


def brachistochrone():
    """To a vertical line, which the cycloid meets at its lowest point."""
    problem = Problem("brachistochrone")
    problem.state("x", 0, 2)
    problem.state("y", 0, guess=[0, 1])
    v, angle = problem.state("v", 0, guess=[0, 5]), problem.control("angle", guess=[0, 1.5])
    problem.dynamics(x=v * np.sin(angle), y=v * np.cos(angle), v=9.81 * np.cos(angle))
    problem.minimise(final=problem.time)
    problem.ends(guess=1, bounds=(0.1, None))
    return Classic(problem, math.sqrt(2 * math.pi / 9.81))


def regulator():
    """Linear and quadratic, with a free end and a late start: Riccati's equation gives tanh."""
    problem = Problem("regulator", start_time=2)
    x, u = problem.state("x", 1), problem.control("u")
    problem.dynamics(x=u)
    problem.minimise(running=x**2 + u**2)
    problem.ends(3)
    return Classic(problem, math.tanh(1))


def to_a_circle(reach=2.0):
    """From (3, 4) to anywhere within `reach` of the origin, at unit speed."""
    problem = Problem("to a circle")
    x, y = problem.state("x", 3, guess=[3, 1]), problem.state("y", 4, guess=[4, 1])
    east, north = problem.direction("east", "north")
    problem.dynamics(x=east, y=north)
    problem.boundary("inside", x**2 + y**2, at_most=reach**2)
    problem.boundary("slack", x, at_least=-10)
    problem.minimise(running=1)
    problem.ends(guess=2, bounds=(0.1, 10))
    return Classic(problem, 5 - reach)


def refraction():
    """Fermat's principle through a jump in speed. Snell's law holds at the crossing (1, 4/3)."""
    problem = Problem("refraction")
    x = problem.state("x", 0, 2)
    problem.state("y", 0, 4 / 3 + 3 / 4)
    east, north = problem.direction("east", "north", guess=[0.7, 0.7])
    speed = problem.piecewise(x, [1], [4, 3])
    problem.dynamics(x=speed * east, y=speed * north)
    problem.minimise(final=problem.time)
    problem.ends(guess=1, bounds=(0.1, 10))
    return Classic(problem, 5 / 12 + 5 / 12)


def periodic():
    """Free at both ends, which must agree. The state follows half of a sine."""
    problem = Problem("periodic")
    x, u = problem.state("x"), problem.control("u")
    problem.dynamics(x=u)
    problem.boundary("closed", x - problem.initial(x), equals=0)
    problem.minimise(running=(x - np.sin(problem.time)) ** 2 + u**2)
    problem.ends(2 * math.pi)
    return Classic(problem, math.pi / 2)


def largest_area():
    """Dido's problem, maximised, with a path constraint on two controls: a half circle."""
    problem = Problem("Dido")
    problem.state("x", 0, guess=[0, 2])
    y = problem.state("y", 0, 0, guess=[0, 1, 0])
    east, north = problem.control("east", guess=0.6), problem.control("north", guess=[0.7, -0.7])
    problem.dynamics(x=east, y=north)
    problem.path("speed", east**2 + north**2, at_most=1)
    problem.maximise(running=y * east)
    problem.ends(math.pi)
    return Classic(problem, math.pi / 2)


def least_fuel():
    """Two bang-bang controls: push, coast, brake. Each burn b has b (3 - b) = 2."""
    problem = Problem("least fuel")
    problem.state("x", 0, 2)
    v = problem.state("v", 0, 0, guess=[0, 1, 0])
    push, brake = problem.control("push", (0, 1)), problem.control("brake", (0, 1))
    problem.dynamics(x=v, v=push - brake)
    problem.minimise(running=push + brake)
    problem.ends(3)
    return Classic(problem, 2.0)


def goddard():
    """Goddard's rocket, which has a singular arc. The well-known greatest height is 1.01283."""
    problem = Problem("Goddard")
    h, v = problem.state("h", 1, guess=[1, 1.01]), problem.state("v", 0, guess=[0, 0.05, 0])
    m, thrust = problem.state("m", 1, 0.6), problem.control("thrust", (0, 3.5))
    drag = 310 * v**2 * np.exp(500 * (1 - h))
    problem.dynamics(h=v, v=(thrust - drag) / m - 1 / h**2, m=-2 * thrust)
    problem.maximise(final=h)
    problem.ends(guess=0.2, bounds=(0.01, 1))
    return Classic(problem, 1.01283)


def line(running, bounds=(None, None), end=None):
    """One state that follows its control for a unit of time."""
    problem = Problem("line")
    x, u = problem.state("x", 0, end), problem.control("u", bounds)
    problem.dynamics(x=u)
    problem.minimise(running=running(x, u))
    problem.ends(1)
    return problem


SMOOTH_OR_SWITCHED = (
    *(fastest_stop, brachistochrone, regulator, to_a_circle, refraction),
    *(periodic, largest_area, least_fuel),
)
