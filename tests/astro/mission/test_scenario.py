import numpy as np
import pytest

from astro.mission.scenario import Scenario, load_scenario
from core.errors import InputError
from tests.support import CONSTANT, CUBESAT, KEPLER, SMALL_TOML, shared


def test_the_cubesat_has_the_published_engine_and_grid():
    thrust, isp = CUBESAT.engine.performance(np.array([0.8, 0.9524, 1.1466, 1.1468, 3.0]))
    assert thrust * 1e3 == pytest.approx([2.2104, 2.2104, 0.886, 0, 0], abs=1e-3)
    assert isp[0] == pytest.approx(3600, abs=1)
    assert CUBESAT.engine.cutoff_au == pytest.approx(1.1467, abs=1e-4)
    assert CUBESAT.shape == (110, 101)


def test_the_reference_scenarios_are_read():
    assert load_scenario(shared("scenarios/cubesat.toml")) == KEPLER
    assert load_scenario(shared("scenarios/cubesat-constant.toml")) == CONSTANT


@pytest.mark.parametrize(
    "keys",
    [
        {"launch": {"step_days": 1e99}},
        {"launch": {"coast_days": 1e-99}},
        {"flight": {"step_days": 1e300, "min_sun_distance_au": 1e-99}},
        {"spacecraft": {"propellant_kg": 1e-99}},
        {"engine": {"thrust_n_from_power_w": [1e-3, 1e-99]}},
        {
            "engine": {
                "max_power_w": 1e99,
                "thrust_n_from_power_w": [0.0, 2e-5],
                "isp_s_from_power_w": [3000.0],
            }
        },
    ],
)
def test_an_extreme_number_that_stands_for_none_is_taken(keys):
    scenario = CUBESAT.with_keys(keys)
    assert 1e-3 <= scenario.engine.performance(np.ones(1))[0] < 3e-3
    assert scenario.leg.record["max_thrust"] > 0


@pytest.mark.parametrize("left", [1e-8, 1e-12, 1e-16, -1e-16, 1e-25, 1e-320])
def test_a_term_that_a_fit_leaves_over_moves_no_root(left):
    scenario = CUBESAT.changed(
        launch={"mass_kg_from_c3": [3000, -65, left]},
        engine={"power_w_from_sun_distance_au": [300, -200, left], "min_power_w": 60},
    )
    assert scenario.launch.mass_curve.speed_at(1700) == pytest.approx(20**0.5)
    assert scenario.engine.cutoff_au == pytest.approx(1.2)


def test_a_power_limit_that_overflows_its_curves_is_refused():
    with pytest.raises(InputError, match="engine: the power limits are too large"):
        CUBESAT.changed(engine={"max_power_w": 1e308})


@pytest.mark.parametrize("scenario", [CUBESAT, CONSTANT])
def test_a_scenario_survives_storage(scenario):
    assert Scenario.model_validate_json(scenario.model_dump_json()) == scenario


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("= 26.5", "= -26.5", "line 2: spacecraft.mass_kg: must be greater than 0, not -26.5"),
        ("= 26.5", "= nan", "line 2: spacecraft.mass_kg: must be a finite number"),
        ("= 26.5", "= true", "line 2: spacecraft.mass_kg: must be a valid number"),
        ("= 2.0", "= 30", "propellant_kg must be less than mass_kg"),
        ("mass_kg", "mas_kg", "line 2: spacecraft.mas_kg: unknown key. Did you mean 'mass_kg'"),
        ("thrust_n", "thrust", "line 6: engine.thrust: unknown key. Did you mean 'thrust_n'"),
        ("[targets]", "[target]", "unknown key. Did you mean 'targets'"),
        ("isp_s = 3600", "isp_s = 3600\nmax_vinf_km_s = 1", r"belongs under \[launch\]"),
        ("isp_s = 3600", "", "engine.isp_s: missing"),
        ("2029-12-31", "2028-12-31", r"last \(2028-12-31\) is before first \(2029-01-01\)"),
        ("2029-12-31", "2129-12-31", "outside the ephemeris"),
        ("2029-12-31", "2099-12-31", "the last arrival, .* is outside the ephemeris"),
        ("step_days = 25", "step_days = 1e-300", "past the limit of 1,000,000"),
        ("= 3600", "= 1e-320", "engine.isp_s: 1e-320 is too small"),
        ("= 26.5", "= 1e308", r"spacecraft.mass_kg: 1e\+308 is too large"),
        ("max_days = 1020", "max_days = 20", "max_days is less than min_days"),
        ("= 4.0", "= 4000", "is it in m/s"),
        ("= 26.5", "= = 1", "not valid TOML.*line 2"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    path = tmp_path / "bad.toml"
    path.write_text(SMALL_TOML.replace(old, new))
    with pytest.raises(InputError, match=f"bad.toml.*{message}"):
        load_scenario(path)


def test_an_engine_that_never_lights_is_refused():
    with pytest.raises(InputError, match="never reaches min_power_w"):
        CUBESAT.changed(engine={"power_w_from_sun_distance_au": [50.0]})
