import numpy as np
import pytest

from astro.catalogues import load_catalogue
from astro.errors import InputError
from tests.support import TARGETS, shared

HEADER = "name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg\n"


def test_the_published_targets_are_turned_from_the_equator_to_the_ecliptic():
    assert [target.i_deg for target in TARGETS] == pytest.approx([3.160, 1.869, 0.534], abs=1e-3)
    for reference in load_catalogue(shared("data/reference_targets.csv")):
        state = TARGETS[reference.name].kepler_state(np.array(2463000.5))
        assert state == pytest.approx(reference.kepler_state(np.array(2463000.5)), abs=1e-8)


def test_neodys_is_read_whole():
    catalogue = load_catalogue(shared("data/neodys_2022.csv"))
    eros = catalogue["433"]
    assert len(catalogue) == 29049
    assert (eros.epoch_jd, eros.a_au, eros.h_mag) == (2459600.5, 1.45827310057077, 10.87)


def test_an_unknown_name_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'P-2012LA'"):
        TARGETS["2012LA"]


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        load_catalogue(tmp_path / "absent.csv")
