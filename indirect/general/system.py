"""Pontryagin's conditions for a problem, derived from its Hamiltonian.

Everything is evaluated in a frame, whose rows are numbers in lanes:

    time, states, costates, cost | controls | flags | stiffness, parameters

The first group is integrated. Each flag has an event function, and is 1 where that is positive:
first the bang-bang controls' switching functions, dH/du, and then the problem's surfaces.

Limits are held by a penalty in the Hamiltonian. Where a control can hold the limit, that costs
nothing in conditioning, so the penalty is as good as rigid. Otherwise its weight is `stiffness`.
"""

import casadi as ca
import numpy as np

from core.arrays import Floats
from core.errors import InputError
from indirect.general import by_hand
from indirect.general.law import control_law, is_angle
from indirect.general.rates import Program
from ocp.history import History
from ocp.model import Limits, Model
from ocp.scales import Scales
from ocp.tape import Expression, Tape, column

_RIGID = 1e6  # the penalty's weight where a control holds the limit; the excess falls as it rises
_SWEEPS = 60  # the most repeats of an iterative control law, which bounds the cost of the rates
# A free time feels its bounds only when the Hamiltonian pulls it ten times as far as they are.
_TIME_PULL = 0.1


def _penalty(model: Model, limits: Limits, sizes: Floats, stiffness: Expression) -> Expression:
    total = ca.SX(0)
    for formula, low, high, size in zip(
        ca.vertsplit(limits.formulas), *limits[2:], sizes, strict=True
    ):
        weight = _RIGID if ca.depends_on(formula, model.u) else stiffness
        for limit, sign in ((low, -1), (high, 1)):
            if np.isfinite(limit):
                total += weight * ca.fmax(sign * (formula - limit) / size, 0) ** 2 / 2
    return total


class System:
    """A problem's canonical equations, and the conditions at its ends."""

    def __init__(self, model: Model, scales: Scales) -> None:
        self.model, self.scales, n, hand = model, scales, model.n, model.problem.compiled
        limited = [i for i in model.bang_bang if ca.depends_on(model.paths.formulas, model.u[i])]
        self.switched = [i for i in model.bang_bang if i not in limited and "controls" not in hand]
        # Dual numbers cannot enter compiled code, nor see a jump that has no event function.
        self.differentiable = not hand and not limited
        unbounded = np.flatnonzero(model.controls.high - model.controls.low >= 2 * np.pi)
        self.turning = [int(index) for index in unbounded if is_angle(model, scales, int(index))]
        self.costate_scales = scales.cost / scales.states

        costates, cost, stiffness = ca.SX.sym("costate", n), ca.SX.sym("cost"), ca.SX.sym("weight")
        flags = ca.SX.sym("flag", len(self.switched))
        frame = [model.t, model.x, costates, cost, model.u, flags, model.modes, stiffness]
        self.states, self.costates, self.size = slice(1, 1 + n), slice(1 + n, 1 + 2 * n), 2 * n + 2
        self.controls = slice(self.size, self.size + model.m)
        self.flags = slice(self.controls.stop, column(*frame).numel() - 1)
        self.sizes = np.concatenate(
            [[scales.time], scales.states, self.costate_scales, [scales.cost], scales.controls]
        )

        penalty = _penalty(model, model.paths, scales.paths, stiffness)
        penalty += _penalty(model, model.states, scales.states, stiffness)
        hamiltonian = model.running_cost + ca.dot(costates, model.rates)
        hamiltonian += penalty * scales.cost / scales.time
        low, high = model.controls.low, model.controls.high
        at_bounds = {
            index: high[index] + flags[flag] * (low[index] - high[index])
            for flag, index in enumerate(self.switched)
        }
        law = model.u if "controls" in hand else control_law(model, scales, hamiltonian, at_bounds)
        switching = [ca.gradient(hamiltonian, model.u[index]) for index in self.switched]
        rates = [1, model.rates, -ca.gradient(hamiltonian, model.x), model.running_cost]
        tapes = Tape(frame, [law]), Tape(frame, [*rates, *switching, model.surfaces])
        counts = n, model.m, len(model.values)
        addresses = {
            name: by_hand.address(hand[name], counts, outputs)
            for name, outputs in (("controls", model.m), ("costate_rates", n))
            if name in hand
        }
        self.program = Program(
            tapes[0].code,
            tapes[1].code,
            max(tape.room for tape in tapes),
            n,
            model.m,
            self.flags.stop - self.flags.start,
            _SWEEPS if ca.depends_on(law, model.u) else 1,
            addresses.get("controls", 0),
            addresses.get("costate_rates", 0),
            self.sizes,
        )
        normals = ca.jacobian(model.surfaces, column(model.t, model.x))
        # The Hamiltonian, then each surface's partials by the time and the states.
        self.at_surfaces = Tape(frame, [hamiltonian, ca.vec(normals.T)])
        self._derive_ends(frame, costates, hamiltonian)

    def _derive_ends(
        self, frame: list[Expression], costates: Expression, energy: Expression
    ) -> None:
        """The conditions, of the last frame, the first states and costates, and the multipliers."""
        model, scales, limits = self.model, self.scales, self.model.boundaries
        first, multipliers = ca.SX.sym("first", model.n), ca.SX.sym("nu", len(limits.names))
        total = model.final_cost + ca.dot(multipliers, limits.formulas)
        at_start = (first + ca.gradient(total, model.initials)) / self.costate_scales
        at_end = (costates - ca.gradient(total, model.x)) / self.costate_scales
        rows = {}
        for index, name in enumerate(model.states.names):
            if np.isnan(model.start[index]):
                rows[f"first costate:{name}"] = at_start[index]
            if np.isnan(model.end[index]):
                rows[f"final costate:{name}"] = at_end[index]
            else:
                rows[f"final {name}"] = (model.x[index] - model.end[index]) / scales.states[index]
        # x = clip(x + pull) says both that x is within its limits and that only a limit resists.
        for index, name in enumerate(limits.names):
            value, size = limits.formulas[index], scales.boundaries[index]
            pulled = value + multipliers[index] * size**2 / scales.cost
            held = ca.fmin(ca.fmax(pulled, limits.low[index]), limits.high[index])
            rows[f"boundary:{name}"] = (value - held) / size
        if model.free_time:
            pull = _TIME_PULL * scales.time
            pulled = (
                model.t - pull * (energy + ca.gradient(total, model.t)) * scales.time / scales.cost
            )
            held = ca.fmin(ca.fmax(pulled, model.tf_low), model.tf_high)
            rows["final hamiltonian"] = (model.t - held) / pull
        self._at_ends = Tape([*frame, model.initials, first, multipliers], list(rows.values()))
        self.end_names, self._by_hand = list(rows), None
        if function := model.problem.compiled.get("conditions"):
            if limits.names or np.isnan(model.start).any():
                raise InputError(
                    f"{model.problem.name}: conditions by hand need every state's start, and stand "
                    "in place of boundary()"
                )
            counts = model.n, model.m, len(model.values)
            self._by_hand = by_hand.C_FUNCTION(by_hand.address(function, counts, len(rows)))
            self.end_names = [f"condition {index + 1}" for index in range(len(rows))]

    def end_conditions(self, frame: Floats, start: Floats, multipliers: Floats) -> Floats:
        """The scaled residuals at the ends. `start` has the first states and costates, in lanes."""
        if self._by_hand is None:
            return self._at_ends.lanes(
                np.vstack([frame[: self.flags.stop + 1], start, multipliers])
            )
        out, parameters = np.zeros((len(self.end_names), 1)), frame[self.flags.stop + 1 :]
        arrays = frame[self.states], frame[self.costates], frame[self.controls], parameters, out
        self._by_hand(frame[0, 0], *(array.ctypes.data for array in arrays))
        return out

    def multipliers(self, course: History) -> Floats:
        """The boundary constraints' multipliers that best explain a course's costates."""
        assert course.costates is not None
        model, n = self.model, self.model.n
        point = np.concatenate([*course.states[[0, -1]], course.times[-1:]])
        energy = model.along(course.points[-1])[0, : n + 1] @ np.append(course.costates[-1], 1.0)
        wanted = np.concatenate([-course.costates[0], course.costates[-1], [-energy]])
        free = np.isnan([*model.start, *model.end, np.nan if model.free_time else 0.0])
        sizes = free * np.append(np.tile(self.scales.states, 2), self.scales.time)
        partials = np.nan_to_num(model.at_ends.dual(point, len(point))[0] * sizes)
        return np.linalg.lstsq(partials[1:].T, np.nan_to_num(wanted * sizes - partials[0]))[0]
