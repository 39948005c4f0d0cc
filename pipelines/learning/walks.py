"""The general experts' examples: synthetic missions solved roughly, and a walk from each flight.

No real asteroid is among them. The numbers here define a random draw. Changing one changes the
datasets, and so calls for a new GENERATOR_REVISION.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from astro.mission import boundary
from astro.mission.leg import Leg
from astro.mission.transfer import TURN, Transfer
from astro.orbits.constants import SPEED_UNIT_KM_S, TIME_UNIT_DAYS
from astro.orbits.dates import tdb_jd
from astro.orbits.elements import state_from_classical
from astro.orbits.planets import earth_state
from core.arrays import Floats
from indirect.rendezvous.rough import Family, Rough
from pipelines.learning.spacecraft import random_engine, random_leg
from surrogate import samples

TOF_DAYS = 100.0, 2500.0
_FIRST_JD = tdb_jd("2020-01-01")
_ORBITS = 16  # drawn at once, for the first that the spacecraft has some hope of
_MOST_BURNT = 0.65  # no tank is asked about beyond this share of the mass, so walks turn back


@dataclass(frozen=True)
class Recipe:
    """How a shard is drawn: for some given legs and flight times, or for the stated range."""

    flyby: bool = False
    legs: tuple[Leg, ...] = ()
    tof_days: tuple[float, float] = TOF_DAYS
    problems: int = 240
    steps: int = 10
    remote: bool = False  # any orbit at all, to teach what is out of reach


def _random_orbits(random: np.random.Generator, remote: bool) -> Floats:
    """Like near-Earth asteroids, like the Earth's own, or out towards the main belt."""
    kind, size = random.random(), _ORBITS
    if remote:
        a = 0.5 * np.exp(np.where(kind < 0.2, 5.0, 2.1) * random.random(size))
        e = np.minimum(np.abs(1 - random.uniform(0.05, 1.4, size) / a), 0.997)
        tilt = np.radians(np.where(kind > 0.85, 178.0, 75.0) * random.random(size) ** 1.3)
        return np.column_stack([a, e, tilt, random.uniform(0, TURN, (size, 3))])
    if kind < 0.6:
        a = np.clip(np.exp(random.normal(0.33, 0.33, size)), 0.6, 3.4)
        near = np.clip(random.normal(0.97, 0.17, size), 0.3, 1.35)
        e, tilt = np.minimum(np.abs(1 - near / a), 0.85), random.gamma(1.5, 5.0, size)
    elif kind < 0.88:
        a, e = np.exp(random.normal(0.03, 0.13, size)), random.gamma(2.0, 0.055, size)
        tilt = random.gamma(1.2, 2.5, size)
    else:
        a, e = random.uniform(1.35, 3.3, size), random.uniform(0, 0.3, size)
        tilt = random.gamma(1.5, 3.5, size)
    shape = a, np.minimum(e, 0.85), np.radians(np.minimum(tilt, 60))
    return np.column_stack([*shape, random.uniform(0, TURN, (size, 3))])


def _need(orbits: Floats, ends: Floats, flyby_vinf: float) -> Floats:
    """Roughly the delta-v that reaches each arrival, whatever the phase."""
    a, e, tilt = orbits[:, :3].T
    whole = np.sqrt((1 - a**-0.5) ** 2 + (0.5 * e) ** 2 / a + 1.3 * tilt**2 / a)
    if not flyby_vinf:
        return np.asarray(whole)
    r = np.linalg.norm(ends[:, :3], axis=1)
    point = np.hypot(np.sqrt(2 * r / (1 + r)) - 1, 1.2 * ends[:, 2] / r)
    return np.asarray(np.maximum(point, whole - flyby_vinf))


def random_transfer(
    random: np.random.Generator, leg: Leg, tof_days: tuple[float, float], remote: bool = False
) -> Transfer:
    """A problem that is more often than not within the spacecraft's reach."""
    record, (shortest, longest) = leg.record, tof_days
    coasts = leg.departure.coast_days + leg.arrival.coast_days * leg.flyby
    while True:
        share = random.beta(2.0, 3.0) if tof_days == TOF_DAYS else random.random() ** 0.7
        share = random.random() if random.random() < 0.2 else share
        tof = max(shortest + share * (longest - shortest), coasts + 10) / TIME_UNIT_DAYS
        ends = state_from_classical(orbits := _random_orbits(random, remote))
        reach = min(0.5 * record["max_thrust"] * tof, 0.6 * record["max_exhaust"], 0.4)
        reach += 0.8 * min(record["max_vinf"], record["free_vinf"] + 2 / SPEED_UNIT_KM_S)
        bar = reach * (random.uniform(0.4, 1.2) if random.random() < 0.85 else 3.0)
        hopeful = _need(orbits, ends, record["flyby_vinf"]) < (math.inf if remote else bar)
        hopeful &= np.linalg.norm(ends[:, :3], axis=1) > max(
            record["sun_limit"], 0.1 if remote else 0.4
        )
        if hopeful.any():
            start = earth_state(_FIRST_JD + random.uniform(0, 7305))
            return Transfer(leg, start, ends[hopeful.argmax()], tof)


def _step(random: np.random.Generator, leg: Leg, known: Rough, boldness: float) -> Floats:
    """A boundary vector near a flight's. Most steps lean downhill, since users seek the valleys."""
    ends, tof = known.ends.copy(), known.ends[boundary.TOF]
    scales = boundary.arrival_scales(tof)
    if leg.flyby:
        scales[:5] = boundary.FLYBY_SCALES * [1, 1, 3, 3, 3]
    size, way = boldness * (0.001 + 0.045 * known.dv), random.normal(size=6)
    slope = known.sensitivities[boundary.ARRIVAL] * scales
    if random.random() < 0.5:
        way[-1] -= 2.0 * np.sign(slope[-1]) * min(abs(slope[-1]), 1.0)
        way -= 0.7 * slope / (np.linalg.norm(slope) + 1e-9)
    ends[boundary.ARRIVAL] += size * scales * way
    ends[boundary.SWEEP :] *= math.exp(random.normal(0, 0.3) / max(ends[boundary.SWEEP], 6.0))
    return ends


def _walk(random: np.random.Generator, family: Family, leg: Leg, steps: int) -> Iterator[Rough]:
    if (known := family.cold()) is None:
        return
    yield known
    boldness = 1.0
    for _ in range(steps if known.flies else 0):
        ends = _step(random, leg, known, boldness)
        if min(ends[boundary.END], *ends[boundary.SWEEP :]) < 0.2:
            continue
        found = family.near(known, ends)
        if (boldness := min(boldness * (1.15 if found else 0.45), 1.6)) < 0.15:
            return
        if found:
            yield found
            known = found if found.flies and found.burnt < _MOST_BURNT else known


def _legs(random: np.random.Generator, recipe: Recipe) -> Iterator[Leg]:
    """An engine takes long to fit, so it serves many spacecraft."""
    while True:
        engine = None if recipe.legs else random_engine(random)
        for _ in range(40):
            if engine is None:
                yield from recipe.legs
            else:
                yield random_leg(random, engine, recipe.flyby)


def solved_shard(job: tuple[Recipe, int]) -> Floats:
    """The rows of a seed's problems."""
    recipe, seed = job
    random = np.random.default_rng([seed, 3])
    shard: list[Floats] = [np.empty((0, samples.WIDTH))]
    for leg, _ in zip(_legs(random, recipe), range(recipe.problems), strict=False):
        transfer, group = (
            random_transfer(random, leg, recipe.tof_days, recipe.remote),
            random.integers(samples.GROUPS),
        )
        for count in transfer.natural_revolutions():
            walk = _walk(random, Family(transfer, count), leg, recipe.steps)
            if transfer.obstacle(count) or not (found := list(walk)):
                continue
            rows = samples.unlabelled(np.array([each.ends for each in found]), leg, transfer.pole)
            rows[:, samples.REACHABLE : samples.GROUP] = [
                [each.flies, each.launched, each.dv, each.burnt, *each.z] for each in found
            ]
            rows[:, samples.GROUP], rows[:, samples.SOLVED] = group, np.arange(len(rows)) == 0
            shard.append(rows)
    return np.concatenate(shard).astype(np.float32)
