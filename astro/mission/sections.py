"""The sections of a scenario file, each checked on its own."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    model_validator,
)

from astro.mission.engine import (
    MAX_THRUSTERS,
    ConstantEngine,
    Margin,
    Power,
    PowerLimitedEngine,
    Share,
    SolarElectricEngine,
)
from astro.mission.hardware import Polynomial, ThrottleTable, launcher_named, thruster_named
from astro.mission.launcher import MAX_VINF_KM_S, MassCurve
from astro.mission.leg import Assist
from astro.mission.swingby import BODIES
from astro.mission.throttle_tables import resolved
from astro.orbits.dates import check_in_ephemeris, iso, tdb_jd
from astro.orbits.target import Target
from core.errors import suggestion
from core.schema import Factor, NonNegative, Number, Positive, Scale, Section

MAX_FLIGHT_DAYS = 20_000
MAX_FLYBY_KM_S = 100.0
EARTH_PERIHELION_AU = 0.983

JulianDate = Annotated[float, BeforeValidator(tdb_jd)]


def _lower(value: Any) -> Any:
    return value.strip().lower() if isinstance(value, str) else value


Dynamics = Annotated[Literal["kepler", "perturbed"], BeforeValidator(_lower)]


def _check_speed(max_vinf_km_s: float, limit: float) -> None:
    if max_vinf_km_s > limit:
        raise ValueError(f"max_vinf_km_s is above the limit of {limit:g}; is it in m/s?")


class Spacecraft(Section):
    """The most mass that is launched, and its tank, its dry mass or both."""

    mass_kg: Scale
    propellant_kg: Positive | None = None
    dry_mass_kg: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.propellant_kg is None and self.dry_mass_kg is None:
            raise ValueError("propellant_kg is missing; give it, or dry_mass_kg, or both")
        for key in ("propellant_kg", "dry_mass_kg"):
            if (getattr(self, key) or 0.0) >= self.mass_kg:
                raise ValueError(f"{key} must be less than mass_kg, which includes it")
        return self


class Thrusters(Section):
    """An engine as a count of one thruster, named or given as a table. It needs [power]."""

    thruster: Annotated[
        Annotated[str, AfterValidator(lambda name: thruster_named(name).name), Tag("<name>")]
        | Annotated[ThrottleTable, Tag("<table>")],
        Discriminator(
            lambda given: "<table>" if isinstance(given, dict | ThrottleTable) else "<name>"
        ),
        BeforeValidator(resolved),
    ]
    count: Annotated[int, Field(ge=1, le=MAX_THRUSTERS)] = 1
    duty_cycle: Share = 1.0

    def on(self, power: Power) -> SolarElectricEngine:
        """The engine that these make with a solar array."""
        given = self.thruster
        thruster = thruster_named(given) if isinstance(given, str) else given
        return SolarElectricEngine(
            thruster=thruster, count=self.count, power=power, duty_cycle=self.duty_cycle
        )


class Orbit(Section):
    """A body with its elements, as a catalogue gives it, so that a scenario can stand alone."""

    name: Annotated[str, Field(min_length=1, max_length=200)]
    epoch_jd: Scale
    a_au: Scale
    e: Annotated[NonNegative, Field(lt=1)]
    i_deg: Annotated[NonNegative, Field(le=180)]
    node_deg: Number
    argp_deg: Number
    mean_anomaly_deg: Number
    dynamics: Dynamics | None = None

    @staticmethod
    def of(target: Target) -> "Orbit":
        """The orbit of a target."""
        return Orbit(**{key: getattr(target, key) for key in Orbit.model_fields})


class Launch(Section):
    """Departure dates, held as TDB Julian dates, the origin, and what the launcher allows."""

    first: JulianDate
    last: JulianDate
    step_days: Positive = 10.0
    max_vinf_km_s: NonNegative | None = None
    coast_days: NonNegative = 0.0  # after launch, before the engine may run
    vehicle: Annotated[str, AfterValidator(lambda name: launcher_named(name).name)] | None = None
    mass_kg_from_c3: Polynomial | None = None
    margin: Margin = 0.0
    max_declination_deg: Annotated[NonNegative, Field(le=90)] | None = None
    origin: (
        Annotated[
            Annotated[str, Field(min_length=1, max_length=200), Tag("<name>")]
            | Annotated[Orbit, Tag("<orbit>")],
            Discriminator(lambda given: "<orbit>" if isinstance(given, dict | Orbit) else "<name>"),
        ]
        | None
    ) = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_in_ephemeris(self.first, "first")
        check_in_ephemeris(self.last, "last")
        if self.last < self.first:
            raise ValueError(f"last ({iso(self.last)}) is before first ({iso(self.first)})")
        _check_speed(self.max_vinf_km_s or 0.0, MAX_VINF_KM_S)
        if self.vehicle and self.mass_kg_from_c3:
            raise ValueError("mass_kg_from_c3 and vehicle both give the launcher; keep one")
        if self.mass_curve is None and self.max_vinf_km_s is None:
            raise ValueError("max_vinf_km_s is missing; give it, or a vehicle, or mass_kg_from_c3")
        if self.mass_curve is None and self.margin:
            raise ValueError(
                "margin is taken off a launcher's mass; give a vehicle or mass_kg_from_c3"
            )
        at_rest, *rise = self.mass_kg_from_c3 or (1.0,)
        if at_rest <= 0 or next(filter(None, rise), 0.0) > 0:
            raise ValueError(
                "mass_kg_from_c3 must start with the mass at a C3 of 0, and fall from there"
            )
        return self

    @property
    def mass_curve(self) -> MassCurve | None:
        """The launcher's curve, less the margin."""
        named = launcher_named(self.vehicle) if self.vehicle else None
        if (terms := named.mass_kg if named else self.mass_kg_from_c3) is None:
            return None
        kept = tuple((1 - self.margin) * term for term in terms)
        return MassCurve(kept, named.name, named.max_declination_deg) if named else MassCurve(kept)

    def fastest_km_s(self, least_mass_kg: float) -> float:
        """The greatest v-infinity within the limit and the curve's range that throws some mass."""
        limits = [MAX_VINF_KM_S if self.max_vinf_km_s is None else self.max_vinf_km_s]
        if curve := self.mass_curve:
            limits += [curve.speed_at(least_mass_kg), curve.turning_speed]
        if self.vehicle:
            limits.append(math.sqrt(launcher_named(self.vehicle).max_c3_km2_s2))
        return min(limits)


class Arrival(Section):
    """How the way out ends: in a rendezvous, or in a flyby at up to some speed."""

    coast_days: NonNegative = 0.0  # the last days, in which the engine is off
    max_vinf_km_s: NonNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        _check_speed(self.max_vinf_km_s, MAX_FLYBY_KM_S)
        return self


class ReturnSection(Arrival):
    """The stay at the target, what is taken aboard or left there, and the homecoming."""

    min_stay_days: NonNegative
    max_stay_days: NonNegative
    max_mission_days: Annotated[Positive, Field(le=MAX_FLIGHT_DAYS)]
    max_vinf_km_s: NonNegative
    mass_change_kg: Factor = 0.0

    @model_validator(mode="after")
    def _check_stay(self) -> Self:
        if self.max_stay_days < self.min_stay_days:
            raise ValueError("max_stay_days is less than min_stay_days")
        return self


def _assist_body(name: str) -> str:
    if (body := name.strip().title()) not in BODIES:
        hint = suggestion(name[:100], BODIES)
        raise ValueError(f"{name[:100]!r} is none of {', '.join(BODIES)}.{hint}".rstrip("."))
    return body


def _listed(given: Any) -> Any:
    """One name may stand for a list of one."""
    return [given] if isinstance(given, str) else given


class AssistSection(Section):
    """The planets that may be swung by, how low, and whether a direct flight competes."""

    bodies: Annotated[
        tuple[Annotated[str, AfterValidator(_assist_body)], ...], BeforeValidator(_listed)
    ]
    min_altitude_km: Factor
    coast_days: NonNegative = 0.0  # both before the swing-by and after it
    required: StrictBool = False

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.bodies:
            raise ValueError(f"bodies is empty; name any of {', '.join(BODIES)}")
        if self.min_altitude_km < 0:
            raise ValueError("min_altitude_km is below the surface; it counts from there upwards")
        return self

    @property
    def rules(self) -> Assist:
        """The same for solvers, with each planet once and from the Sun outwards."""
        bodies = tuple(body for body in BODIES if body in self.bodies)
        return Assist(bodies, self.min_altitude_km, self.coast_days, self.required)


class Flight(Section):
    """Flight times, and the Sun limit."""

    min_days: Positive
    max_days: Positive
    step_days: Positive = 10.0
    min_sun_distance_au: NonNegative = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.max_days < self.min_days:
            raise ValueError("max_days is less than min_days")
        if self.max_days > MAX_FLIGHT_DAYS:
            raise ValueError(f"max_days is above the limit of {MAX_FLIGHT_DAYS}")
        return self


class Targets(Section):
    """How targets move from their epoch."""

    dynamics: Dynamics = "perturbed"


ENGINE_KINDS: dict[str, type[Section]] = {
    "<constant>": ConstantEngine,
    "<power>": PowerLimitedEngine,
    "<thruster>": Thrusters,
}


def engine_kinds(engine: Any) -> dict[str, str]:
    """The kinds of engine that some keys tell of, each with one of those keys."""
    keys = engine if isinstance(engine, dict) else getattr(engine, "__dict__", ())
    return {
        kind: key
        for kind, model in ENGINE_KINDS.items()
        for key in reversed(model.model_fields)
        if key in keys and key != "duty_cycle"
    }


def _of_one_kind(engine: Any) -> Any:
    if len(kinds := engine_kinds(engine)) > 1:
        keys = " and ".join(reversed(kinds.values()))
        raise ValueError(f"{keys} belong to different kinds of engine; keep the keys of one")
    return engine


EngineSection = Annotated[
    Annotated[ConstantEngine, Tag("<constant>")]
    | Annotated[PowerLimitedEngine, Tag("<power>")]
    | Annotated[Thrusters, Tag("<thruster>")],
    Discriminator(lambda engine: next(iter(engine_kinds(engine)), "<constant>")),
    BeforeValidator(_of_one_kind),
]
