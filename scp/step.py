"""One step of the sequence: linearise about an iterate, solve, and see how true the model was."""

from typing import NamedTuple

import numpy as np

from astro.mission.encounter import SPEEDS
from astro.mission.launcher import allowed_launch
from core.arrays import Floats
from scp import subproblem
from scp.iterate import Iterate
from scp.launch import linearised_launch
from scp.layout import TRUST_STRIDE, Program
from scp.segment import BEGIN, END, FIRST_BOUND, FIRST_CONTROL, LOG_MASS, PERMIT, STATES, SUN

# Delta-v that a unit of miss or of broken constraint costs: more than any multiplier of a flight.
PENALTY = 60.0
_SLACK_PENALTY = PENALTY * 3  # for the scaled slack on the thrust bound and the path constraints
# Path constraints farther than this (AU) from being broken are left out of a step.
_FAR_AU = 0.25
_TIME_DRIFT = 0.3  # the time's scale grows with the flight, as a changed period adds up
# A node may move by this share of a segment, so that two never cross, and by so many radians for
# each unit of the trust radius. The least play keeps it free when the radius is tiny.
_PLAY_SHARE, _PLAY_A_RADIUS, _LEAST_PLAY_RAD = 0.45, 30, 1e-3
_ALL_PLAY = 0.99  # a shift of this share of its play was held back by it


class Taken(NamedTuple):
    """A new iterate. Costs and misses are canonical delta-v."""

    iterate: Iterate
    predicted: float  # the fall of the Lagrangian that the model promised
    achieved: float
    size: float  # the largest change of an element
    slack: float  # the miss that even the model could not close
    costates: Floats  # at each node, for the seven states
    trailing: bool  # whether a flyby's last node wanted more play than it had


def cost(iterate: Iterate) -> float:
    """The delta-v at the best exhaust speed that would burn the same propellant."""
    return float(-iterate.transfer.record["max_exhaust"] * iterate.states[-1, LOG_MASS])


def enforced(iterate: Iterate) -> Floats:
    """Which constraint rows count: 1 or 0 for each."""
    counted = np.ones_like(iterate.values)
    counted[:, SUN] = iterate.limited and iterate.transfer.craft.min_sun_distance_au > 0
    counted[:, PERMIT] = iterate.powered
    return counted[:, STATES:]


def take_step(iterate: Iterate, radius: float) -> Taken | None:
    """Solve the convex model within `radius` of an iterate's elements."""
    leg, segments = iterate.transfer.record, len(iterate.powered)
    unit, exhaust = float(leg["max_thrust"]), float(leg["max_exhaust"])
    time_scale = 1 + _TIME_DRIFT * iterate.transfer.tof
    state_scale = unit * np.array([1, 1, 1, 1, 1, time_scale, 1 / exhaust])
    row_scale = np.concatenate(
        [state_scale, [unit, unit], np.ones(iterate.values.shape[1] - FIRST_BOUND)]
    )
    jacobians, offsets = iterate.jacobians.copy(), iterate.values.copy()
    offsets[:, :STATES] -= iterate.states[1:]
    offsets -= np.einsum(
        "srk,sk->sr",
        jacobians[..., FIRST_CONTROL:],
        iterate.controls[iterate.coefficient_rows].reshape(segments, -1),
    )
    counted = enforced(iterate)
    counted[:, :2] *= iterate.values[:, SUN : PERMIT + 1] > -_FAR_AU
    jacobians[:, STATES:] *= counted[..., None]
    offsets[:, STATES:] = np.where(counted, offsets[:, STATES:], -row_scale[STATES:])
    jacobians[..., :STATES] *= state_scale

    # Only the nodes between powered and unpowered segments move, by less than half a segment.
    spans, movable = np.diff(iterate.nodes), np.diff(iterate.powered) != 0
    room = _PLAY_SHARE * np.minimum(spans[1:], spans[:-1])
    play = np.pad(movable * np.minimum(room, _PLAY_A_RADIUS * radius + _LEAST_PLAY_RAD), 1)
    arrival, flyby = iterate.arrival, np.empty(0)
    gap_scale = state_scale[:6]
    if arrival.jacobian is not None:
        # So does a flyby's last node, to where the forced coast begins.
        play[-1] = min(_PLAY_SHARE * spans[-1], _PLAY_A_RADIUS * radius + _LEAST_PLAY_RAD)
        gap_scale = np.append(gap_scale, unit)
        passing = -arrival.ball * np.eye(len(gap_scale))[:, SPEEDS]
        flyby = np.hstack([arrival.jacobian * np.append(state_scale[:6], play[-1]), passing])
        flyby /= gap_scale[:, None]
    jacobians[..., BEGIN] *= play[:-1, None]
    jacobians[..., END] *= play[1:, None]

    launch = linearised_launch(iterate)
    weights = PENALTY / arrival.scales
    program = Program(
        jacobians / row_scale[:, None],
        offsets / row_scale,
        launch.jacobian / state_scale[:, None],
        launch.offset / state_scale,
        launch.limits,
        launch.limit_offsets,
        -arrival.gaps / gap_scale,
        weights * gap_scale / unit,
        _SLACK_PENALTY,
        radius / unit,
        flyby,
    )
    step = subproblem.solve(segments, iterate.order // 2, program)
    if step is None:
        return None
    share = allowed_launch(leg, iterate.transfer.pole, step.launch[:3])
    moved = Iterate(
        iterate.transfer,
        iterate.order,
        iterate.nodes + play * step.shifts,
        iterate.powered,
        step.controls,
        share,
        limited=iterate.limited,
    )
    multipliers = unit * step.multipliers / row_scale
    prices, miss = unit * step.arrival / gap_scale, step.miss * gap_scale

    def lagrangian(at: Iterate) -> float:
        broken = np.sum(multipliers[:, STATES:] * counted * at.values[:, STATES:])
        return float(cost(at) + at.arrival.priced(prices) + broken)

    before, modelled = lagrangian(iterate), cost(iterate) + unit * step.objective
    costates = np.vstack(
        [
            multipliers[0]
            @ (iterate.jacobians[0, :, :STATES] * np.append(np.ones(STATES), counted[0])[:, None]),
            multipliers[:, :STATES],
        ]
    )
    size = unit * float(np.abs(step.states[::TRUST_STRIDE, :5]).max())
    slack = float(np.linalg.norm(miss / arrival.scales))
    achieved = before - lagrangian(moved) if moved.sound else -np.inf
    trailing = bool(play[-1] and abs(step.shifts[-1]) > _ALL_PLAY)
    return Taken(moved, before - modelled, achieved, size, slack, costates, trailing)
