"""An install without the packages that have no wheel on some platforms."""

import subprocess
import sys

import pytest

import chophouse

WITHOUT_ECOS = """
import sys
sys.modules["ecos"] = sys.modules["sksundae"] = None
import chophouse
from pipelines.runtime import kernels
kernels._use_every_kernel()
print(chophouse.solve("P-2012LA", "2030-05-01", 905, method="scp").dv_m_s)
"""


def test_the_warm_up_and_scp_work_without_ecos():
    said = subprocess.check_output([sys.executable, "-c", WITHOUT_ECOS], text=True)
    exact = chophouse.solve("P-2012LA", "2030-05-01", 905)
    assert float(said) == pytest.approx(exact.dv_m_s, rel=5e-3)


def test_cvode_says_what_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "sksundae.cvode", None)
    problem = chophouse.Problem("line")
    problem.state("x", 0, 1)
    problem.dynamics(x=(u := problem.control("u")))
    problem.minimise(running=u**2)
    problem.ends(1)
    with pytest.raises(chophouse.InputError, match="need the package scikit-sundae"):
        chophouse.ocp(problem, "indirect", start="guess", integrator="bdf")
