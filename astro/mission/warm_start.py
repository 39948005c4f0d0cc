"""What a solver leaves for the next one to start from."""

from dataclasses import dataclass, field

from astro.mission.trajectory import Trajectory
from core.arrays import Floats

# The entries of `WarmStart.costates` that come before its multiple-shooting nodes.
AT_LAUNCH = 10


@dataclass(frozen=True, eq=False, slots=True)
class WarmStart:
    """A solver's state, which every solver accepts. Each takes the parts that it can use.

    Arrays are in the departure frame and canonical units, and are None where they are not known.

    Attributes:
        revolutions: The whole turns flown beyond the shortest prograde arc.
        costates: At launch: the position costate (3), the velocity costate (3), the mass costate
            (1), and the launch velocity as a share of its limit (3). A sensitive flight goes on
            with a multiple-shooting node for each half turn of true longitude: p, f, g, h, k, the
            time, the mass, the six equinoctial costates and the mass costate.
        sensitivities: The gradient of the canonical cost with respect to the boundary vector.
        controls: A direct method's mesh and controls, packed: enough to fly the flight again.
        waypoints: A chain's equinoctial elements, at even steps of time.
        trajectory: The flight itself.
        passages: For each apsis near a limit: its longitude, 1 for a perihelion or -1 for an
            aphelion, and the multiplier of the costates' jump there, or a negative clearance.
        later: A mission's legs after the first, packed: their dates and their own warm starts.
        swingby: An assist, packed: the planet's place from the Sun outwards, the day, and the
            v-infinity in and out in the ecliptic frame.

    Example:
        >>> import chophouse
        >>> flight = chophouse.solve("P-2012LA", "2030-06-05", 710)
        >>> flight.warm_start.costates[:7].shape
        (7,)
        >>> chophouse.solve("P-2012LA", "2030-06-05", 720, guess=flight).flies
        True
    """

    revolutions: int = 0
    costates: Floats | None = field(default=None, repr=False)
    sensitivities: Floats | None = field(default=None, repr=False)
    controls: Floats | None = field(default=None, repr=False)
    waypoints: Floats | None = field(default=None, repr=False)
    trajectory: Trajectory | None = field(default=None, repr=False)
    passages: Floats | None = field(default=None, repr=False)
    later: Floats | None = field(default=None, repr=False)
    swingby: Floats | None = field(default=None, repr=False)

    @property
    def has_path(self) -> bool:
        """Whether there is a trajectory or there are waypoints, which direct methods start from."""
        return self.trajectory is not None or self.waypoints is not None
