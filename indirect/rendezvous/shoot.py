"""The shooting function, in the form that its settings call for."""

from astro.mission import boundary
from astro.mission.leg import LegRecord
from core.arrays import Floats
from core.jit import kernel
from indirect.rendezvous import dynamics as dyn
from indirect.rendezvous import settings as at
from indirect.rendezvous.nodes import shoot_nodes
from indirect.rendezvous.shot import Shot, mesh_of
from indirect.rendezvous.touches import shoot_touches, stops_of


@kernel
def new_mesh(unknowns: int, vector: Floats) -> Floats:
    """Room for the steps of a shot, with none chosen yet."""
    touches = len(vector) > at.SIZE
    segments = len(stops_of(vector)) if touches else 1 + (unknowns - 6) // dyn.ROWS
    return mesh_of(segments, vector[boundary.SWEEP])


@kernel
def shoot(
    leg: LegRecord,
    z: Floats,
    vector: Floats,
    direction: Floats,
    tolerance: float,
    mesh: Floats,
    log: Floats,
) -> Shot:
    """Fly the unknowns `z` with the settings `vector`, and differentiate along `direction` too."""
    if len(vector) > at.SIZE:
        return shoot_touches(leg, z, vector, direction, tolerance, mesh, log)
    return shoot_nodes(leg, z, vector, direction, tolerance, mesh, log)
