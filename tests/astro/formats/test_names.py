import pytest

from astro.formats.catalogues import Catalogue
from astro.formats.catalogues.names import unpacked
from astro.orbits.target import Target
from core.errors import InputError
from tests.support import TARGETS

NAMES = ["99942 Apophis (2004 MN4)", "2002 PK4", "100001", "360001", "1P/LINEAR", "2P/LINEAR"]
CATALOGUE = Catalogue.of(
    Target(name, 2461000.5, 1 + k, 0.1, 1, 1, 1, 1) for k, name in enumerate(NAMES)
)


@pytest.mark.parametrize(
    ("packed", "whole"),
    [
        ("00433", "433"),
        ("A0001", "100001"),
        ("z9999", "619999"),
        ("~0000", "620000"),
        ("~zzzz", "15396335"),
        ("J95X00A", "1995 XA"),
        ("J98SA8Q", "1998 SQ108"),
        ("K07Tf8A", "2007 TA418"),
        ("_OA004S", "2024 AB631"),
        ("_TFzzzz", "2029 FL591673"),
        ("PLS2040", "2040 P-L"),
        ("T3S4101", "4101 T-3"),
    ],
)
def test_the_minor_planet_centers_examples(packed, whole):
    assert unpacked(packed) == whole


@pytest.mark.parametrize(
    "name", ["99942", "(99942)", " apophis ", "2004 MN4", "2004mn4", "K04M04N", "99942 Apophis"]
)
def test_every_spelling_finds_the_same_object(name):
    assert CATALOGUE.index(name) == 0


def test_packed_forms_are_case_sensitive():
    assert (CATALOGUE["A0001"].name, CATALOGUE["a0001"].name) == ("100001", "360001")


@pytest.mark.parametrize("name", ["2002", "PK4", "k04m04n", "2004"])
def test_a_part_of_a_designation_is_no_name(name):
    with pytest.raises(InputError, match="no target is named"):
        CATALOGUE[name]


def test_a_miss_suggests_near_names():
    with pytest.raises(InputError, match="Did you mean '99942 Apophis"):
        CATALOGUE["Apofis"]
    with pytest.raises(InputError, match="Did you mean 'P-2012LA'"):
        TARGETS["P-2012LB"]


def test_a_shared_name_is_not_guessed_at():
    with pytest.raises(InputError, match="fits 2 different orbits"):
        CATALOGUE["linear"]
