import pytest

import chophouse
from pipelines.grids.predicted import hints
from surrogate.network import bundled
from tests.support import CONSTANT, KEPLER, transfer

EASY = "P-2012LA", "2030-05-01", 905
NO_SUN_LIMIT = {"min_sun_distance_au": 0}
UNMODELLED = [
    ("solar array", CONSTANT.changed(engine={"thruster": "BIT-3"}, power={"array_kw": 0.12})),
    ("falls with C3", CONSTANT.changed(launch={"mass_kg_from_c3": [27, -0.1]})),
    ("declination", CONSTANT.changed(launch={"max_declination_deg": 30})),
    ("coast before arrival", CONSTANT.changed(arrival={"coast_days": 10})),
    *(
        ("gap", KEPLER.changed(engine={"power_w_from_sun_distance_au": power}, flight=NO_SUN_LIMIT))
        for power in ([-1400, 3000, -1480], [-2040, 3600, -1500])  # the second is dark at 1 AU
    ),
]


@pytest.mark.parametrize(
    ("method", "words", "scenario"),
    [("chain", *each) for each in UNMODELLED] + [("surrogate", *each) for each in UNMODELLED[4:]],
)
def test_a_prediction_names_what_the_model_cannot_see(words, scenario, method):
    with pytest.warns(chophouse.InputWarning, match=f"outside the training range.*{words}"):
        said = chophouse.solve(*EASY, method=method, scenario=scenario)
    assert said.in_domain is False and words in said.reason
    assert method == "chain" or hints(bundled("mission"), transfer(*EASY, scenario)) == {}


@pytest.mark.parametrize("scenario", [scenario for _, scenario in UNMODELLED[:4]])
def test_the_general_expert_sees_what_chains_cannot(scenario):
    said, plain = (
        chophouse.solve(*EASY, method="surrogate", scenario=each) for each in (scenario, CONSTANT)
    )
    assert said.in_domain and hints(bundled("mission"), transfer(*EASY, scenario))
    assert said.flies and said.dv_m_s != plain.dv_m_s


def test_a_flat_curve_above_the_mass_stays_in_range():
    flat = CONSTANT.changed(launch={"mass_kg_from_c3": [30]})
    said, plain = (
        chophouse.solve(*EASY, method="surrogate", scenario=each) for each in (flat, CONSTANT)
    )
    assert said.in_domain and said.dv_m_s == plain.dv_m_s
    assert hints(bundled("mission"), transfer(*EASY, flat))
