"""Flights of many revolutions from the leg networks, after section 2.3.3 of Zhang et al. (2026).

The waypoints of least energy come first, by Gauss-Newton steps. A particle swarm searches around
them, and quasi-Newton steps along the networks' gradients finish. Many cells are searched at once.
"""

import math

import numpy as np

from astro.mission import boundary
from astro.mission.boundary import natural_boundaries
from astro.mission.leg import Leg
from core.arrays import Floats
from surrogate.families import NO_FLIGHT_LOGIT, Cells, better_counts
from surrogate.legs import features as leg_features
from surrogate.legs.chain_legs import Judge, Judged, leg_rows, waypoints

_LONGEST_LEG = 0.8 * math.tau  # leaves waypoints room to move within the networks' one revolution
# The effort of each stage: more finds cheaper chains, in proportionally more time.
_NEWTON_STEPS, _PARTICLES, _GENERATIONS, _DESCENTS = 8, 12, 6, 25
# The multiples of a step that the line search tries, all in one call of the networks.
_STRIDES = np.array([2.0, 1.0, 0.5, 0.2, 0.05, 0.01])
# A chain of least energy that needs this many full burns is not worth the search.
_HOPELESS = 1.35
_BATCH = 64  # chains searched at once: fewer calls, against memory
_WORST_RESIDUAL = 10  # caps a trial that is hardly an orbit, which would swamp the others
# Gauss-Newton's difference step, and the ridge that keeps its matrix invertible.
_DIFFERENCE, _RIDGE = 1e-6, 1e-6
# The bracket on the logarithm of the launch's multiplier, from idle to rigid, and its halvings.
_LOG_IDLE, _LOG_RIGID, _BISECTIONS = -30.0, 10.0, 45
# Lower limits that keep the search's scales finite where a chain coasts or its cost is flat.
_LEAST_DV, _LEAST_CURVATURE = 1e-3, 1e-2
# The swarm's spread and the gradient's step, as the delta-v of full thrust for so long a canonical
# time. Wider sees past more kinks and local optima, and resolves less.
_SWARM_SPREAD, _GRADIENT_STEP = 0.03, 0.004
_INERTIA, _ATTRACTION = 0.73, 1.496  # Clerc's constriction coefficients
_MASS_UPDATES = 8  # descents between updates of the legs' masses, each of which shifts the cost
# Powell's damping keeps this share of the expected curvature. A step with next to none is ignored.
_POWELL_SHARE, _NO_CURVATURE = 0.2, 1e-14


class _Search:
    """Chains with the same number of legs. Trial variables are shaped [chain, trial, variable]."""

    def __init__(self, judge: Judge, leg: Leg, boundaries: Floats, count: int) -> None:
        self._judge, self._record, self.boundaries = judge, leg.record, boundaries
        self._masses: Floats = np.ones((len(boundaries), count))
        starts = np.array([waypoints(self._record, ends, np.zeros(3)) for ends in boundaries])
        shares = np.arange(1, count)[:, None] / count
        between = starts[:, :1] + shares * (starts[:, 1:] - starts[:, :1])
        self.x = np.hstack([np.zeros((len(boundaries), 3)), between.reshape(len(boundaries), -1)])
        self._hessian = np.tile(np.eye(self.x.shape[1]), (len(boundaries), 1, 1))

    def _rows(self, trials: Floats) -> Floats:
        return leg_rows(
            self._record,
            np.repeat(self.boundaries, trials.shape[1], 0),
            np.ascontiguousarray(trials.reshape(-1, trials.shape[2])),
        )

    def _costs(self, trials: Floats) -> Floats:
        masses = np.repeat(self._masses, trials.shape[1], 0)
        return self._judge(self._rows(trials), masses)[0].cost.reshape(trials.shape[:2])

    def _residuals(self, trials: Floats) -> Floats:
        rows = self._rows(trials)
        found = leg_features.residuals(rows.reshape(-1, rows.shape[2]))
        found = np.nan_to_num(found, nan=1.0).clip(-_WORST_RESIDUAL, _WORST_RESIDUAL)
        return found.reshape(*trials.shape[:2], -1)

    def _step(self, gradient: Floats) -> Floats:
        """Newton's step, with the launch held in its ball by a multiplier found by bisection."""
        inverse = np.linalg.inv(self._hessian)
        free = -(inverse @ gradient[..., None])[..., 0]
        values, axes = np.linalg.eigh(inverse[:, :3, :3])
        wanted = np.einsum("nij,ni->nj", axes, self.x[:, :3] + free[:, :3])
        low, high = np.full((len(free), 1), _LOG_IDLE), np.full((len(free), 1), _LOG_RIGID)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            launch = wanted / (1 + np.exp(middle) * np.abs(values))
            outside = np.linalg.norm(launch, axis=1, keepdims=True) > 1
            low, high = np.where(outside, middle, low), np.where(outside, high, middle)
        pull = np.einsum(
            "nij,nj->ni", axes, np.exp(high) * wanted / (1 + np.exp(high) * np.abs(values))
        )
        return free - np.einsum("nij,nj->ni", inverse[:, :, :3], pull)

    def _take_best(self, trials: Floats, costs: Floats) -> None:
        self.x = trials[np.arange(len(trials)), costs.argmin(1)]

    def _along(self, step: Floats) -> Floats:
        return _in_ball(self.x[:, None] + np.append(_STRIDES, 0.0)[:, None] * step[:, None])

    def least_energy(self) -> Floats:
        """Move to the waypoints of least energy. Return their delta-v over that of a full burn."""
        size = self.x.shape[1]
        for _ in range(_NEWTON_STEPS):
            found = self._residuals(self.x[:, None] + _DIFFERENCE * np.eye(size + 1, size, -1))
            jacobian, here = (found[:, 1:] - found[:, :1]) / _DIFFERENCE, found[:, 0]
            self._hessian = jacobian @ jacobian.swapaxes(1, 2) + _RIDGE * np.eye(size)
            trials = self._along(self._step(np.einsum("nvr,nr->nv", jacobian, here)))
            self._take_best(trials, np.sum(self._residuals(trials) ** 2, 2))
        sizes = np.linalg.norm(self._residuals(self.x[:, None]).reshape(len(self.x), -1, 6), axis=2)
        self._hessian /= sizes.mean(1)[:, None, None] + _LEAST_DV
        return sizes.sum(1) / (self._record["max_thrust"] * self.boundaries[:, boundary.TOF])

    def keep(self, chains: np.ndarray) -> None:
        """Drop the other chains."""
        self.x, self.boundaries, self._masses, self._hessian = (
            part[chains] for part in (self.x, self.boundaries, self._masses, self._hessian)
        )

    def _directions(self, dv: float) -> Floats:
        """For each chain, rows that each change the legs by about `dv`, and independently."""
        sizes = np.linalg.norm(self._residuals(self.x[:, None])[:, 0], axis=1)
        scale = np.sqrt(dv * dv / (sizes + _LEAST_DV))
        values, axes = np.linalg.eigh(self._hessian)
        axes = axes / np.sqrt(np.maximum(values[:, None], _LEAST_CURVATURE))
        return scale[:, None, None] * axes.swapaxes(1, 2)

    def swarm(self) -> None:
        """Particle swarm, with Clerc's constriction. Every chain gets the same random numbers."""
        random, size = np.random.default_rng(0), self.x.shape[1]
        spread = random.normal(size=(_PARTICLES, size)) * np.linspace(0, 1, _PARTICLES)[:, None]
        places = _in_ball(
            self.x[:, None] + spread @ self._directions(_SWARM_SPREAD * self._record["max_thrust"])
        )
        speeds, bests, best_costs = 0 * places, places.copy(), self._costs(places)
        for _ in range(_GENERATIONS):
            self._take_best(bests, best_costs)
            own, social = _ATTRACTION * random.random((2, _PARTICLES, 1))
            speeds = _INERTIA * speeds + own * (bests - places)
            speeds += social * (self.x[:, None] - places)
            costs = self._costs(places := _in_ball(places + speeds))
            better = costs < best_costs
            bests[better], best_costs[better] = places[better], costs[better]
        self._take_best(bests, best_costs)

    def descend(self) -> None:
        """BFGS steps. Gradients are central differences, wide enough to round off the kinks."""
        directions = self._directions(_GRADIENT_STEP * self._record["max_thrust"])
        before: tuple[Floats, Floats] | None = None
        for turn in range(_DESCENTS):
            if turn % _MASS_UPDATES == 0:
                self._masses = self._judge(self._rows(self.x[:, None]), self._masses)[1]
            up, down = np.split(
                self._costs(self.x[:, None] + np.hstack([directions, -directions])), 2, 1
            )
            gradient = np.linalg.solve(directions, (up - down)[..., None] / 2)[..., 0]
            if before is not None:
                moved, change = self.x - before[0], gradient - before[1]
                pushed = np.einsum("nij,nj->ni", self._hessian, moved)
                expected, found = (
                    np.sum(moved * part, 1, keepdims=True) for part in (pushed, change)
                )
                # Powell's damping keeps the matrix positive definite.
                damped = (1 - _POWELL_SHARE) * expected / (expected - found + 1e-300)
                trust = np.where(found < _POWELL_SHARE * expected, damped, 1.0)
                change = trust * change + (1 - trust) * pushed
                for vector, weight in (
                    (change, np.sum(moved * change, 1, keepdims=True)),
                    (pushed, -expected),
                ):
                    scaled = vector / np.where(expected > _NO_CURVATURE, weight, np.inf)
                    self._hessian += vector[:, :, None] * scaled[:, None]
            before, trials = (self.x, gradient), self._along(self._step(gradient))
            self._take_best(trials, self._costs(trials))

    def judged(self) -> Judged:
        """What the networks say of the chains as they stand."""
        rows = self._rows(self.x[:, None])
        return self._judge(rows, self._judge(rows, self._masses)[1])[0]


def _in_ball(trials: Floats) -> Floats:
    trials[..., :3] /= np.maximum(np.linalg.norm(trials[..., :3], axis=-1, keepdims=True), 1.0)
    return trials


def predict_cells(
    judge: Judge, leg: Leg, starts: Floats, ends: Floats, tofs: Floats
) -> tuple[Cells, list[Floats | None]]:
    """The best chain of each transfer, with its waypoints from launch to arrival."""
    boundaries = natural_boundaries(
        np.ascontiguousarray(starts), np.ascontiguousarray(ends), np.ascontiguousarray(tofs)
    ).reshape(-1, boundary.SIZE)
    counts = np.ceil(boundaries[:, boundary.SWEEP] / _LONGEST_LEG).astype(int)
    counts[np.repeat(np.linalg.norm(ends[:, :3], axis=1) < leg.craft.min_sun_distance_au, 2)] = 0
    logit = np.full(len(counts), NO_FLIGHT_LOGIT)
    inside = np.ones(len(counts), bool)
    dv, sigma, burnt = np.full((3, len(counts)), np.nan)
    points: list[Floats | None] = [None] * len(counts)
    for count in np.unique(counts[counts > 0]).tolist():
        alike = np.flatnonzero(counts == count)
        for chains in np.array_split(alike, math.ceil(len(alike) / _BATCH)):
            with np.errstate(all="ignore"):  # a trial may be no orbit at all
                search = _Search(judge, leg, boundaries[chains], count)
                search.keep(hopeful := search.least_energy() < _HOPELESS)
                if len(chains := chains[hopeful]):
                    search.swarm()
                    search.descend()
                    _, dv[chains], sigma[chains], burnt[chains], logit[chains], inside[chains] = (
                        search.judged()
                    )
            for chain, x in zip(chains, search.x, strict=True):
                points[chain] = waypoints(leg.record, boundaries[chain], x)
    best = better_counts(logit, burnt)
    cells = Cells(
        logit[best],
        dv[best],
        sigma[best],
        burnt[best],
        boundaries[best, boundary.SWEEP] // math.tau,
        np.ones(len(best)),
        np.where(inside[best], "", "a leg of the chain").astype(object),
    )
    return cells, [points[chain] for chain in best]
