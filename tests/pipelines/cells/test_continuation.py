import dataclasses

import numpy as np
import pytest

from astro.mission.solution import Solution, Status
from astro.mission.transfer import transfers
from astro.orbits.dates import tdb_jd
from pipelines.cells.cell import Cell, verdict
from pipelines.cells.continuation import Patch
from pipelines.cells.methods import METHODS
from tests.support import CUBESAT, TARGETS

METHOD = METHODS["indirect"]


def solved_patch():
    leg = CUBESAT.leg_to(TARGETS["P-2012LA"])
    steps = 10.0 * np.arange(3)
    found = transfers(leg, tdb_jd("2030-05-01") + steps, 905 + steps)
    cells = {index: Cell(transfer) for index, transfer in found.items()}
    Patch(METHOD, cells, {}, 0).solve()
    return cells


@pytest.mark.parametrize("spoil", ["dearer", "unsolved", "unreachable"])
def test_a_cell_that_stands_out_is_repaired_from_the_halo(spoil):
    halo = solved_patch()
    cell = halo.pop((1, 1))
    good = cell.verdict()
    cell.families[good.revolutions] = (
        dataclasses.replace(good, propellant_kg=1.02 * good.propellant_kg)
        if spoil == "dearer"
        else Solution(Status(spoil), "indirect", good.tof_days, revolutions=good.revolutions)
    )
    Patch(METHOD, {(1, 1): cell}, halo, 5).repair()
    assert cell.cost_kg == pytest.approx(good.propellant_kg, rel=1e-4)
    assert cell.revision == 5


def test_a_smooth_patch_is_left_alone(monkeypatch):
    halo = solved_patch()
    cell = halo.pop((1, 1))
    monkeypatch.setattr(METHOD, "carry", lambda *_: pytest.fail("nothing should be tried again"))
    Patch(METHOD, {(1, 1): cell}, halo, 5).repair()
    assert cell.revision == 0


def test_one_unsolved_count_keeps_a_cell_from_being_called_unreachable():
    ruled_out = Solution(Status.UNREACHABLE, "indirect", 500.0, revolutions=1, closest_miss_m_s=9.0)
    open_question = Solution.unsolved("indirect", 500.0, 2, "no convergence")
    assert verdict([ruled_out]).status is Status.UNREACHABLE
    assert verdict([ruled_out, open_question]).status is Status.UNSOLVED
