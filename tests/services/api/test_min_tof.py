import numpy as np
import pytest

import chophouse
from tests.support import CONSTANT

TWO_DATES = CONSTANT.changed(
    launch={"first": "2030-06-05", "last": "2030-06-15"},
    flight={"min_days": 200, "max_days": 800, "step_days": 300},
)


class Counted(chophouse.Progress):
    cells = done = 0

    def stage(self, name, cells):
        self.cells += cells

    def advance(self, cells):
        self.done += cells


def solved():
    return chophouse.porkchop("P-2012LA", scenario=TWO_DATES, workers=1)


@pytest.mark.filterwarnings("error")
def test_the_attribute_says_once_that_it_shoots_and_the_method_reports_progress(caplog):
    read, asked, progress = solved(), solved(), Counted()
    days = asked.find_min_tof_days(progress)
    assert asked.min_tof_days is asked.find_min_tof_days(progress) is days
    assert (progress.cells, progress.done, np.isfinite(days).sum()) == (2, 2, 2)
    assert not caplog.records
    assert read.min_tof_days.tolist() == read.min_tof_days.tolist() == days.tolist()
    (record,) = caplog.records
    assert (record.name, "shooting for 2 departure dates" in record.message) == ("chophouse", True)


def test_a_prediction_and_a_plot_log_nothing(caplog):
    assert np.isfinite(chophouse.porkchop("P-2012LA", method="surrogate").min_tof_days).any()
    chophouse.plot_porkchop(solved())
    assert not [record for record in caplog.records if record.name == "chophouse"]
