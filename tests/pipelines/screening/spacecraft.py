"""Spacecraft with thrusters and launchers, and a model of them that shares no code with ours."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from astro.mission.hardware import launcher_named, thruster_named
from astro.mission.scenario import Scenario

G0 = 9.80665
# The specific impulse peaks inside the table, and the flow does not peak at the greatest thrust.
TABLE = {
    "power_kw": [1, 2, 3, 4.5],
    "thrust_mn": [60, 110, 210, 230],
    "isp_s": [1300, 2400, 1500, 1900],
}


def scenario(spacecraft, engine, power, launch, days, coast_days=0):
    return Scenario.model_validate(
        {
            "spacecraft": spacecraft,
            "engine": engine,
            "power": power,
            "launch": {"first": "2030-01-01", "last": "2032-12-31"} | launch,
            "arrival": {"coast_days": coast_days},
            "flight": {"min_days": days / 2, "max_days": days, "min_sun_distance_au": 0.7},
            "targets": {"dynamics": "kepler"},
        }
    )


HALL = scenario(
    {"mass_kg": 2800, "dry_mass_kg": 1500},
    {"thruster": "BPT-4000", "count": 2, "duty_cycle": 0.9},
    {"array_kw": 18, "bus_kw": 1, "margin": 0.1},
    {"vehicle": "Atlas V 401", "margin": 0.05, "max_declination_deg": 28.5, "coast_days": 30},
    days=1800,
    coast_days=10,
)


def thrust_and_flow(scenario, r_au):
    """In N and kg/s, at full throttle."""
    engine, power = scenario.engine, scenario.power
    if power is None:
        watts = polyval(r_au, engine.power_w_from_sun_distance_au)
        used = np.clip(watts, engine.min_power_w, engine.max_power_w)
        thrust = polyval(used, engine.thrust_n_from_power_w) * (watts >= engine.min_power_w)
        thrust *= engine.duty_cycle * (r_au <= engine.cutoff_au)
        return thrust, thrust / G0 / polyval(used, engine.isp_s_from_power_w)
    offered = (power.array_kw / r_au**2 - power.bus_kw) * (1 - power.margin)
    table = engine.thruster
    named = thruster_named(table) if isinstance(table, str) else None
    least, most = (
        (named.min_power_kw, named.max_power_kw)
        if named
        else (table.power_kw[0], table.power_kw[-1])
    )
    running = np.zeros_like(offered)
    for count in range(1, engine.count + 1):
        running[(offered > running * most) & (offered >= count * least)] = count
    each = np.clip(offered / np.maximum(running, 1), least, most)
    if named:
        thrust, flow = polyval(each, named.thrust_mn), polyval(each, named.flow_mg_s)
    else:
        thrust = np.interp(each, table.power_kw, table.thrust_mn)
        flow = (
            1e3 * thrust / G0 / np.interp(each, table.power_kw, table.isp_s)
            if table.isp_s
            else np.interp(each, table.power_kw, table.flow_mg_s)
        )
    return running * engine.duty_cycle * thrust / 1e3, running * engine.duty_cycle * flow / 1e6


def launched_kg(scenario, vinf_km_s):
    launch, whole = scenario.launch, scenario.spacecraft.mass_kg
    terms = launcher_named(launch.vehicle).mass_kg if launch.vehicle else launch.mass_kg_from_c3
    return np.minimum(whole, (1 - launch.margin) * polyval(vinf_km_s**2, terms or [whole]))
