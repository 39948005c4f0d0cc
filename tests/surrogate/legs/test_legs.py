import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import chophouse
from pipelines.cells.cell import Cell
from pipelines.cells.methods import METHODS
from pipelines.learning import legs
from surrogate import samples
from surrogate.legs.model import errors
from surrogate.network import bundled
from tests.support import CONSTANT, benchmark_case, transfer

EASY = "P-2012LA", "2030-05-01", 905
START = np.array([1.5e8, 0, 0, 0, 29.7, 0])
END = np.array([-3.4e7, 1.48e8, 1e5, -28.6, -6.3, 0.05])


def predicted(start=START, end=END, days=105, thrust_n=0.5, isp_s=3000, **options):
    return chophouse.predict_legs(
        start, end, days, mass_kg=1000, thrust_n=thrust_n, isp_s=isp_s, **options
    )


def test_a_published_leg():
    case = benchmark_case("main-belt-hop")
    said = chophouse.leg(case, method="surrogate")
    assert (said.method, said.in_domain, said.model) == ("surrogate", True, bundled("leg-dv").name)
    assert said.dv_m_s == pytest.approx(chophouse.leg(case).dv_m_s, rel=0.02)
    assert chophouse.leg(case, method="surrogate", min_time=True).tof_days == pytest.approx(
        case["min_tof_days"], rel=0.01
    )


@pytest.mark.parametrize(
    ("name", "shard"), [("leg-dv", legs.fuel_shard), ("leg-time", legs.time_shard)]
)
def test_unseen_legs(name, shard, monkeypatch):
    monkeypatch.setattr(legs, "LEGS_A_SHARD", 200)
    rows = shard(10**6)
    assert (rows[:, samples.REACHABLE] > 0).sum() > 100
    assert np.abs(errors(name == "leg-time", bundled(name), rows)[0]).mean() < 0.015


def test_orientation_scale_and_central_body_do_not_matter():
    turn, length, speed = Rotation.random(random_state=1), 1e-3, 0.1
    start, end = (
        turn.apply(state.reshape(2, 3) * [[length], [speed]]).ravel() for state in (START, END)
    )
    first = predicted()
    other = predicted(
        start,
        end,
        105 * length / speed,
        0.5 * speed**2 / length,
        3000 * speed,
        mu_km3_s2=1.32712440018e11 * length * speed**2,
    )
    assert other.dv_m_s == pytest.approx(speed * first.dv_m_s, rel=1e-4)
    assert other.min_tof_days == pytest.approx(length / speed * first.min_tof_days, rel=1e-4)


def test_legs_out_of_range_are_flagged():
    said = predicted(
        end=[END, END, END, 2 * END], days=[105, 470, 105, 105], isp_s=[3000, 3000, 200, 3000]
    )
    assert said.in_domain.tolist() == [True, False, False, False]
    with pytest.raises(chophouse.InputError, match="thrust_n: leg 1 is not above zero"):
        predicted(thrust_n=[1, -1])


def test_a_chain_is_near_the_exact_flight_and_can_start_it():
    chain, exact = (
        chophouse.solve(*EASY, method=method, scenario=CONSTANT) for method in ("chain", "exact")
    )
    assert (chain.method, chain.trajectory) == ("chain", None)
    assert chain.dv_m_s == pytest.approx(exact.dv_m_s, rel=0.1)
    started = METHODS["exact"].refine(Cell(transfer(*EASY, CONSTANT)), chain.warm_start)
    assert started.dv_m_s == pytest.approx(exact.dv_m_s, rel=1e-3)
