import pytest

import chophouse
from chophouse import InputError
from ocp.model import Model

GOOD = """\
import math
import numpy as np
from chophouse import Problem

problem = Problem("mine")
reach = problem.parameter("reach", 2)
x = problem.state("x", start=0, end=reach)
u = problem.control("u", bounds=(-5, 5))
problem.dynamics(x=u)
problem.minimise(running=u**2)
problem.ends(1)
"""


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("x=u)", "x=u", "line 9: SyntaxError"),
        ("x=u)", "x=w)", "line 9: NameError"),
        ("x=u)", "xx=u)", "line 9: there is no state called 'xx'. Did you mean 'x'"),
        ("x=u)", "x=max(u, 1))", "line 9: `if`, `min` and `max`"),
        ("x=u)", "x=math.sin(u))", "line 9: .*numpy's functions"),
        ("x=u)", "x=u * (x > 1))", "line 9: .*piecewise"),
        ("x=u)", "x=[u, u])", "line 9: the rate of x must be one number"),
        ("running=u**2", "final=u**2", "line 10: the final cost cannot depend on u"),
        ('control("u"', 'control("x"', "line 8: the name 'x' is already in use"),
        ('"x", start', '"=x", start', "line 7: '=x' is not a name"),
        ("(-5, 5)", "5", "line 8: u: bounds are a pair"),
        ("(-5, 5)", "(5, -5)", "u: the lower limit is above"),
        ("end=reach", "end=reach, bounds=(0, 1)", "x: the end is out of its bounds"),
        ("problem.ends(1)", "problem.ends(-1)", "the final time must be after the start"),
        ("problem.ends(1)", "", "there is no final time"),
        ("problem.dynamics(x=u)", "", "gives no rate for x"),
        ("problem.ends(1)", "raise SystemExit(3)", "line 11: SystemExit"),
        ("problem.ends(1)", "del problem", "must set `problem"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, old, new, message):
    (path := tmp_path / "mine.py").write_text(GOOD.replace(old, new))
    with pytest.raises(InputError, match=f"mine.py.*{message}"):
        chophouse.load_problem(path)


def test_a_file_may_print_import_its_neighbours_and_come_from_windows(tmp_path, capsys):
    (tmp_path / "my_constants.py").write_text("REACH = 3")
    text = "from my_constants import REACH\nprint('é')\n" + GOOD.replace(", 2)", ", REACH)")
    (path := tmp_path / "a b.py").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert Model(chophouse.load_problem(path)).end.tolist() == [3]
    assert capsys.readouterr().out == ""


def test_parameters_are_checked():
    car = chophouse.load_problem("car")
    assert Model(car, {"distance": "90"}).end.tolist() == [90, 0]
    for changes, message in (({"distanse": 1}, "'distance'"), ({"drag": "nan"}, "not a number")):
        with pytest.raises(InputError, match=message):
            Model(car, changes)
    with pytest.raises(InputError, match="Did you mean 'shuttle'"):
        chophouse.load_problem("shutle")
