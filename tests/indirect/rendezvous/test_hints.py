import numpy as np

import chophouse
from astro.mission.boundary import TOF
from astro.mission.transfer import Transfer
from astro.orbits.dates import tdb_jd
from indirect.rendezvous import fuel
from indirect.rendezvous.chart import unknowns_from_costates
from indirect.rendezvous.hints import solve_from_hint, with_hamiltonian
from indirect.rendezvous.rough import Family

LEG = chophouse.load_scenario("cubesat-constant").leg_to(chophouse.load_catalogue()["P-2012LA"])
TRANSFER = Transfer.on(LEG, tdb_jd("2030-06-05"), 1150.0)
COUNT = TRANSFER.natural_revolutions()[0]


def test_the_costs_slope_with_time_mends_a_wrong_hamiltonian():
    flight = fuel.solve_cold(TRANSFER, COUNT)
    z = unknowns_from_costates(TRANSFER.record, flight.warm_start.costates[:10])
    spoilt = z + np.array([0, 0.1, 0, 0, 0, 0])
    mended = with_hamiltonian(TRANSFER, COUNT, spoilt, flight.warm_start.sensitivities[TOF])
    assert np.linalg.norm(mended - z) < 0.03
    again = solve_from_hint(TRANSFER, COUNT, mended)
    assert abs(again.dv_m_s / flight.dv_m_s - 1) < 1e-4


def test_a_useless_hint_is_never_a_verdict():
    answer = solve_from_hint(TRANSFER, COUNT, np.full(6, 5.0))
    assert answer.status is chophouse.Status.UNSOLVED


def test_a_rough_answer_costs_what_the_verified_flight_does():
    flight, rough = fuel.solve_cold(TRANSFER, COUNT), Family(TRANSFER, COUNT).cold()
    assert abs(rough.burnt * LEG.craft.mass_kg / flight.propellant_kg - 1) < 5e-3
