"""Scenario and cell files as people type and save them."""

import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

import chophouse
from astro.mission.scenario import parse_scenario
from core.errors import AmbiguousError, InputError
from core.numbers import number
from tests.support import SMALL_TOML

CELLS = "target,depart,tof_days\nP-2012LA,2030-05-21,905.5\n"


@pytest.mark.parametrize(
    "saved",
    [
        SMALL_TOML.encode("utf-16"),
        ("# Ångström\r\n" + SMALL_TOML.replace("\n", "\r\n")).encode("cp1252"),
        SMALL_TOML.upper().encode("utf-8-sig"),
        ("My mission\n" + re.sub(r"(\d)\.(\d)", r"\1,\2", SMALL_TOML)).encode(),
        SMALL_TOML.replace("2029-12-31", "31.12.2029")
        .replace("2029-01-01", "Jan 1, 2029")
        .encode(),
        SMALL_TOML.replace('"kepler"', "\u201ckepler\u201d").encode(),
    ],
    ids=range(6),
)
def test_a_scenario_as_saved(saved, small, tmp_path):
    (tmp_path / "saved.toml").write_bytes(saved)
    assert chophouse.load_scenario(tmp_path / "saved.toml") == small


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2029-01-01", "03/04/2029", "line 10.*day or the month"),
        ("3600", "3,600", "line 7.*3600 or 3.600"),
    ],
)
def test_an_ambiguous_scenario_is_refused(old, new, message):
    with pytest.raises(InputError, match=message):
        parse_scenario(SMALL_TOML.replace(old, new), "it")


@pytest.mark.parametrize(
    "saved",
    [
        CELLS.upper().encode("utf-16"),
        b"Cells to try\r\n\r\nTarget;Depart;TOF days\r\n p-2012la ;21.05.2030;905,5\r\n;;\r\n",
        b"tof_days\ttarget\tdepart\n905.5\tP-2012LA\t5/21/2030",
    ],
    ids=range(3),
)
def test_cells_as_saved(saved, tmp_path):
    (tmp_path / "cells.csv").write_bytes(saved)
    (answer,) = chophouse.solve_cells(tmp_path / "cells.csv")
    assert (answer.target, answer.depart, answer.tof_days) == ("P-2012LA", "2030-05-21", 905.5)


@given(st.floats(-1e9, 1e9), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_spelling_of_a_number_reads_back(value, marks):
    text = f"{value:,.4f}".translate(str.maketrans(",.", marks))
    assert number(text, "x", marks[1]) == round(value, 4)


@pytest.mark.parametrize(("text", "mark"), [("1,200", "?"), ("1,200", ""), ("1.200", "")])
def test_a_thousand_is_not_guessed_at(text, mark):
    with pytest.raises(AmbiguousError):
        number(text, "x", mark)
