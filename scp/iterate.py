"""One guess at a flight: a mesh with its controls, and the same as a finely sampled path."""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from astro.mission.encounter import may_dip, revolutions_at
from astro.mission.launcher import launch_mass
from astro.mission.transfer import Transfer
from astro.orbits.equinoctial import equinoctial_from_state
from core.arrays import Floats
from scp.arrival import Arrival, arrival_of, guard_coast
from scp.scheme import Scheme, bernstein, integrals, scheme
from scp.segment import CONTROLS, STATES, linearise

# A path's samples in each segment, just inside its ends. More lose less in a change of mesh.
_PATH_SHARES = np.linspace(1e-9, 1 - 1e-9, 12)


class Path(NamedTuple):
    """Samples of a flight, free of any mesh. Every kind of start is turned into one."""

    longitudes: Floats
    states: Floats
    controls: Floats  # radial, transverse and normal
    launch: Floats  # as a share of its limit

    @property
    def radii(self) -> Floats:
        """The distance from the Sun at each sample."""
        p, f, g = self.states[:, :3].T
        return p / (1 + f * np.cos(self.longitudes) + g * np.sin(self.longitudes))


def launch_state(transfer: Transfer, launch: Floats, speed: float | None = None) -> Floats:
    """The state just after launch. The mass is that of `speed`, by default the launch's own."""
    start, leg = transfer.local_start.copy(), transfer.record
    start[3:] += leg["max_vinf"] * launch
    speed = float(np.linalg.norm(launch)) if speed is None else speed
    log_mass = (
        math.log(launch_mass(leg, leg["max_vinf"] * speed)) if transfer.leg.trades_mass else 0.0
    )
    return np.concatenate([equinoctial_from_state(start)[:5], [0.0, log_mass]])


@dataclass(frozen=True, eq=False)
class Iterate:
    """Controls on a mesh. The engine is off in segments that are not `powered`.

    The states follow from the launch and the controls, unless a `shape` gives them. The relaxed
    problem is not `limited`: it has no Sun limit, and its engine runs at any distance.
    """

    transfer: Transfer
    order: int
    nodes: Floats
    powered: Floats
    controls: Floats
    launch: Floats
    shape: Floats | None = None
    limited: bool = True

    @property
    def scheme(self) -> Scheme:
        """The transcription."""
        return scheme(self.order)

    @functools.cached_property
    def _linearised(self) -> tuple[Floats, Floats, Floats, Floats]:
        states = np.empty((len(self.nodes), STATES)) if self.shape is None else self.shape.copy()
        states[0] = launch_state(self.transfer, self.launch)
        mesh = self.limited, self.scheme, self.nodes, self.powered, self.controls
        values, jacobians, rates = linearise(
            self.transfer.record, *mesh, states, self.shape is None
        )
        if self.limited and may_dip(self.transfer) and np.isfinite(values[-1]).all():
            guard_coast(self.transfer, self.nodes[-1], values[-1], jacobians[-1])
        return states, values, jacobians, rates

    @property
    def states(self) -> Floats:
        """The state at each node."""
        return self._linearised[0]

    @property
    def values(self) -> Floats:
        """Each segment's outputs."""
        return self._linearised[1]

    @property
    def jacobians(self) -> Floats:
        """Each segment's outputs, differentiated by its inputs."""
        return self._linearised[2]

    @property
    def point_rates(self) -> Floats:
        """The rates at each segment's points."""
        return self._linearised[3]

    @functools.cached_property
    def arrival(self) -> Arrival:
        """How far the last node is from arriving."""
        return arrival_of(self.transfer, self.states[-1], self.nodes[-1])

    @property
    def revolutions(self) -> int:
        """The count."""
        return revolutions_at(self.transfer, self.nodes[-1])

    @property
    def sound(self) -> bool:
        """Whether the controls give a flight at all."""
        flies = np.isfinite(self.jacobians).all() and (self.point_rates[..., 5] > 0).all()
        return bool(flies and np.isfinite(self.arrival.gaps).all())

    @property
    def coefficient_rows(self) -> np.ndarray:
        """For each segment, its rows of `controls`. Neighbours share one."""
        degree = self.order // 2
        return degree * np.arange(len(self.powered))[:, None] + np.arange(degree + 1)

    def sample(self, segments: np.ndarray, shares: Floats) -> Path:
        """The path at some shares of some segments."""
        spans = np.diff(self.nodes)[segments]
        rise = np.einsum(
            "ij,ijk->ik", integrals(self.scheme.points, shares), self.point_rates[segments]
        )
        coefficients = self.controls[self.coefficient_rows[segments], :3]
        controls = np.einsum("ij,ijk->ik", bernstein(self.order // 2, shares), coefficients)
        states = self.states[segments] + spans[:, None] * rise
        return Path(
            self.nodes[segments] + spans * shares,
            states,
            controls * self.powered[segments, None],
            self.launch,
        )

    def path(self) -> Path:
        """The whole path, with both sides of each node."""
        segments, shares = np.meshgrid(np.arange(len(self.powered)), _PATH_SHARES, indexing="ij")
        return self.sample(segments.ravel(), shares.ravel())

    def packed(self) -> Floats:
        """The iterate as one vector, for `WarmStart.controls`."""
        return np.concatenate(
            [
                [self.order, len(self.powered)],
                self.launch,
                self.nodes,
                self.powered,
                self.controls.ravel(),
            ]
        )

    @staticmethod
    def unpacked(transfer: Transfer, vector: Floats) -> "Iterate":
        """The inverse of `packed`."""
        order, segments = int(vector[0]), int(vector[1])
        launch, nodes, powered, controls = np.split(
            vector[2:], np.cumsum([3, segments + 1, segments])
        )
        return Iterate(transfer, order, nodes, powered, controls.reshape(-1, CONTROLS), launch)
