"""CasADi and IPOPT on CubeSat cells: direct multiple shooting in equinoctial elements.

It has exact Hessians, is built once, and is told the best revolution count. Its cut-off is smooth,
and its answers are not flown again. This runs in the peers' environment, as pykep_legs.py does.
"""

import json
import sys
import time

import casadi as ca
import numpy as np

SEGMENTS, RAMP_AU = 120, 2e-3


def rates(craft, x, longitude, u):
    """Of p, f, g, h, k, the time and the mass, for each unit of true longitude."""
    p, f, g, h, k, _, mass = ca.vertsplit(x)
    cos, sin = ca.cos(longitude), ca.sin(longitude)
    w, z = 1 + f * cos + g * sin, h * sin - k * cos
    power = ca.polyval(ca.DM(craft["power"][::-1]), p / w)
    power = (power + craft["max_power"] - ca.sqrt((power - craft["max_power"]) ** 2 + 1)) / 2
    power = (
        power + 0.9 * craft["min_power"] + ca.sqrt((power - 0.9 * craft["min_power"]) ** 2 + 1)
    ) / 2
    thrust, exhaust = (
        ca.polyval(ca.DM(craft[name][::-1]), power) for name in ("thrust", "exhaust")
    )
    thrust *= (1 + ca.tanh((craft["cutoff"] - p / w) / RAMP_AU)) / 2
    r, t, n = ca.vertsplit(u[:3] * thrust / mass * ca.sqrt(p) / w)
    tilt = (1 + h * h + k * k) * n / 2
    changes = ca.vertcat(
        2 * p * t,
        w * sin * r + ((w + 1) * cos + f) * t - g * z * n,
        -w * cos * r + ((w + 1) * sin + g) * t + f * z * n,
        tilt * cos,
        tilt * sin,
        1,
        -thrust * u[3] / exhaust,
    )
    return changes / (w * w / p**1.5 + z * n)


def build(craft):
    """The problem, with `Transfer.boundary` as its parameter."""
    x, u, longitude, step = ca.SX.sym("x", 7), ca.SX.sym("u", 4), ca.SX.sym("l"), ca.SX.sym("h")
    slopes = [rates(craft, x, longitude, u)]
    for share in (0.5, 0.5, 1.0):
        slopes.append(rates(craft, x + share * step * slopes[-1], longitude + share * step, u))
    advance = ca.Function(
        "advance",
        [x, u, longitude, step],
        [x + step / 6 * (slopes[0] + 2 * slopes[1] + 2 * slopes[2] + slopes[3])],
    )

    problem = ca.Opti()
    states, controls, launch = (
        problem.variable(7, SEGMENTS + 1),
        problem.variable(4, SEGMENTS),
        problem.variable(3),
    )
    boundary = problem.parameter(10)
    angles = boundary[8] * ca.DM(np.linspace(0, 1, SEGMENTS + 1)).T
    radial, transverse, normal = ca.vertsplit(
        ca.vertcat(boundary[1:3], 0) + craft["max_vinf"] * launch
    )
    r, speed = boundary[0], ca.hypot(transverse, normal)
    first = ca.vertcat(
        (r * speed) ** 2,
        r * speed**2 - 1,
        -r * speed * radial,
        normal / (speed + transverse),
        0,
        0,
        1,
    )
    ends = advance.map(SEGMENTS)(states[:, :-1], controls, angles[:-1], boundary[8] / SEGMENTS)
    problem.subject_to([states[:, 0] == first, ca.vec(states[:, 1:] - ends) == 0])
    problem.subject_to(
        [states[:6, -1] == ca.vertcat(boundary[3:8], boundary[9]), ca.sumsqr(launch) <= 1]
    )
    problem.subject_to(
        [
            ca.sum1(controls[:3, :] ** 2) <= controls[3, :] ** 2,
            problem.bounded(0, controls[3, :], 1),
        ]
    )
    problem.subject_to(
        states[0, :]
        >= craft["sun_limit"] * (1 + states[1, :] * ca.cos(angles) + states[2, :] * ca.sin(angles))
    )
    problem.minimize(100 * (1 - states[6, -1]))
    problem.solver(
        "ipopt",
        {"expand": True, "print_time": False},
        {"print_level": 0, "sb": "yes", "tol": 1e-6, "max_iter": 500, "mu_strategy": "adaptive"},
    )
    return problem.to_function(
        "solve", [boundary, states, controls], [states, problem.g, problem.lbg, problem.ubg]
    )


def solve(solver, boundary):
    """Start from a straight line between the two sets of elements."""
    guess = np.linspace([1, 0, 0, 0, 0, 0, 1], [*boundary[3:8], boundary[9], 0.95], SEGMENTS + 1).T
    began = time.perf_counter()
    states, g, low, high = map(
        np.array, solver(boundary, guess, np.tile([[0.0], [0.0], [0.0], [0.5]], SEGMENTS))
    )
    feasible = bool(np.maximum(low - g, g - high).max() < 1e-5)
    return {"solved": feasible, "seconds": time.perf_counter() - began, "burnt": 1 - states[6, -1]}


if __name__ == "__main__":
    built = None
    for line in sys.stdin:
        request, start = json.loads(line), time.perf_counter()
        built = built or build(request["craft"])
        set_up = {"set_up_s": time.perf_counter() - start}
        print("answer", json.dumps(solve(built, request["boundary"]) | set_up), flush=True)
