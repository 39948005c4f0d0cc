"""Nothing in a header, a units row or a key that bears on the meaning is passed over."""

import io
import json
import math
import random
import warnings

import numpy as np
import pytest

from astro.formats.catalogues import load_catalogue, parse_catalogue
from core.errors import InputError, InputWarning
from tests.support import shared

pytestmark = pytest.mark.filterwarnings("error::core.errors.InputWarning")

A, E = 1.2345678, 0.25
ORBIT = 2461000.5, A, E, 3.5, 40.0, 50.0, 60.0
PLAIN = dict(
    zip(("name", "epoch", "a", "e", "i", "node", "w", "M"), ("2030 AB", *ORBIT), strict=True)
)
RADIANS = " ".join(str(math.radians(angle)) for angle in ORBIT[3:])
TP = 2461000.5 - 365.2568984 * A**1.5 / 6
HORIZONS = {
    "targetname": "(2030 AB)",
    "datetime_jd": 2461000.5,
    "datetime_str": "A.D. 2025-Nov-21 00:00:00.0000",
    **{"H": 20.5, "G": 0.15, "e": E, "q": A * (1 - E), "incl": 3.5, "Omega": 40.0, "w": 50.0},
    **{"Tp_jd": TP, "n": 0.7185, "M": 60.0, "nu": 88.81, "a": A, "Q": A * (1 + E), "P": 501.0},
}
MPC = {
    **{"absolute_magnitude": "20.5", "argument_of_perihelion": "50", "ascending_node": "40"},
    **{"designation": "2030 AB", "eccentricity": "0.25", "epoch": "2025-11-21.0"},
    **{"epoch_jd": "2461000.5", "inclination": "3.5", "mean_anomaly": "60", "name": None},
    **{"number": None, "perihelion_date_jd": str(TP), "semimajor_axis": str(A)},
}
MPC_ORB = {
    "COM": {
        "coefficient_names": ["q", "e", "i", "node", "argperi", "peri_time"],
        "coefficient_values": [A * (1 - E), E, 3.5, 40, 50, TP - 2400000.5],
    },
    "epoch_data": {"epoch": 61000.0, "timeform": "MJD", "timesystem": "TDT"},
    "designation_data": {"unpacked_primary_provisional_designation": "2030 AB"},
    "system_data": {"refsys": "Ecliptic", "refframe": "ICRF"},
}


def csv(*, drop="", **changed):
    row = {key: value for key, value in PLAIN.items() if key not in drop.split()} | changed
    return ",".join(row) + "\n" + ",".join(map(str, row.values())) + "\n"


def read(text):
    return parse_catalogue(text, "it")


SAME_ORBIT = {
    "unknown column": f"name epoch x a e i node w M\n2030 AB 61000 0.5 {A} .25 3.5 40 50 60\n",
    "unknown first and last": f"rank a e i w node M MJD name U\n"
    f"1 {A} .25 3.5 50 40 60 61000 2030AB 0\n",
    "long titles": "Asteroid ID Epoch (MJD) semi-major axis (AU) eccentricity inclination (deg) "
    "longitude of the ascending node arg. periap. (deg) mean anomaly (deg)\n"
    f"2030AB 61000 {A} .25 3.5 40 50 60\n",
    "radians": f"name epoch a e i[rad] node[rad] w[rad] M[rad]\n2030AB 61000 {A} .25 {RADIANS}\n",
    "loose units": f"name epoch a e i node w M\n(MJD2000) (AU) (rad) (rad) (rad) (rad)\n"
    f"2030AB 9456 {A} .25 {RADIANS}\n",
    "units row": f"name,epoch,a,e,i,node,w,M\n,MJD,km,-,rad,rad,rad,rad\n"
    f"2030AB,61000,{A * 149597870.7},.25,{RADIANS.replace(' ', ',')}\n",
    "units remark": f"# angle units: radians\nname epoch a e i node w M\n"
    f"2030AB 61000 {A} .25 {RADIANS}\n",
    "units in cells": csv(a=f"{A} AU", i=f"{math.radians(3.5)} rad"),
    "tabs": f"ID\tepoch\ta\te\ti\tLAN\targperi\tM\n2030 AB\t61000\t{A}\t.25\t3.5\t40\t50\t60\n",
    "metres": csv(drop="a", a_m=A * 149597870700),
    "Q": csv(drop="a", Q=A * (1 + E)),
    "Q in km": csv(drop="a", Q_km=A * (1 + E) * 149597870.7),
    "q and Q": csv(drop="a", Q=A * (1 + E), q=A * (1 - E)),
    "a, q and Q": csv(Q_au=A * (1 + E), q_au=A * (1 - E)),
    "omegas": csv(drop="node w", omega=50, Omega=40),
    "our conventions": csv(center="Sun (10)", refplane="ecliptic", ref_frame="ICRF", timesys="TT"),
    "an everyday origin": csv(origin="MPC", diameter_unit="km"),
    "packed epoch": csv(epoch="K25BL"),
    "day of the year": csv(epoch="2025-325T00:00:00 TT"),
    "mpc service": json.dumps([MPC]),
    "mpc service, wrapped": json.dumps([{"properties": MPC}]),
    "mpc_orb": json.dumps([{"mpc_orb": [MPC_ORB]}, 200]),
    "one record": json.dumps(PLAIN),
}


@pytest.mark.parametrize("kind", SAME_ORBIT)
def test_every_header_gives_the_same_orbit(kind):
    catalogue = read(SAME_ORBIT[kind])
    assert catalogue.numbers[catalogue.index("2030 AB"), :7] == pytest.approx(ORBIT, abs=1e-5)


@pytest.mark.parametrize(
    "text",
    [
        csv(ref_frame="equatorial", node=0),
        csv(**{"Reference Frame": "ICRF"}, node=0),
        csv(refplane="earth", node=0),
        "# frame: EME2000\n" + csv(node=0),
        json.dumps({"frame": "equatorial", "bodies": [PLAIN | {"node": 0}]}),
    ],
)
def test_an_equatorial_frame_is_turned(text):
    assert read(text)[0].i_deg == pytest.approx(84381.448 / 3600 - 3.5)


@pytest.mark.parametrize(
    "text",
    [
        csv(time_scale="UTC"),
        csv(drop="epoch", epoch_mjd_utc=61000),
        f"format = 'OEF2.0'\nrectype = 'ML'\nx\n KEP {A} .25 3.5 40 50 60\n MJD 61000 UTC\n",
    ],
)
def test_a_time_scale_is_applied(text):
    assert (read(text)[0].epoch_jd - ORBIT[0]) * 86400 == pytest.approx(69.184, abs=3e-3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (csv(center="Earth"), "centred on the Sun"),
        (csv(origin="SSB"), "centred on the Sun"),
        ("# Central body: Jupiter\n" + csv(), "centred on the Sun"),
        (csv(coord_frame="ecliptic B1950"), "ecliptic or equatorial"),
        (csv(frame="J2000"), "ecliptic or equatorial"),
        (csv(timescale="TCB"), "the time scale is 'TCB'"),
        (csv(drop="i", **{"i (grad)": 3}), r"meaning of 'i \(grad\)' is not known"),
        (csv(drop="i", i_rad=0.1), "some have no unit"),
        (csv(drop="i", i_deg=3, units="rad"), "i_deg is in deg, but the file says rad"),
        (csv(drop="a", Q=1.5).upper(), "the perihelion or the aphelion"),
        (csv(drop="epoch", epoch_mjd=2461000.5), "is it a Julian date"),
        (f"name epoch a e i node w M\nx 61000 7 {A} .25 3.5 40 50 60\n", "9 fields for 8"),
        (json.dumps([{"designation": "x", "epoch_jd": 1}]), "no semi-major axis column"),
        (json.dumps(PLAIN)[:-1] + ', "e": 0.5}', "'e' is given twice"),
    ],
)
def test_what_cannot_be_honoured_is_refused(text, message):
    with pytest.raises(InputError, match=f"^it.*{message}"):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (csv(drop="epoch", epoch_mjd=9456), "if it is an MJD2000"),
        (f"name epoch(MJD) a e i node w M\nx 11000 {A} .25 3.5 40 50 60\n", "if it is an MJD2000"),
        (csv(drop="epoch", epoch_mjd2000=61000), "if it is an MJD,"),
        (csv(i=0.06, node=0.7, w=0.87, M=1.05), "if they are radians"),
        ("Barycentric elements\n" + csv(), "mentions 'Barycentric'"),
        (csv(kind="equatorial"), "mentions 'equatorial'"),
        (csv(q=0.5), "a and q disagree"),
    ],
)
def test_what_is_in_doubt_is_warned_of(text, message):
    with pytest.warns(InputWarning, match=message):
        assert len(read(text)) == 1


@pytest.mark.parametrize("h", [99, 99.99, -9.99, "--"])
def test_a_placeholder_is_no_magnitude(h):
    assert read(csv(H=h))[0].h_mag is None
    assert read(json.dumps([MPC | {"absolute_magnitude": h}]))[0].h_mag is None


@pytest.mark.parametrize(
    "form",
    [
        "csv",
        "ecsv",
        "basic",
        "tab",
        "commented_header",
        "fixed_width",
        "fixed_width_two_line",
        "rst",
        "print",
    ],
)
def test_tables_as_astropy_saves_them(form):
    tables = pytest.importorskip("astropy.table")
    earlier = HORIZONS | {"datetime_jd": 2461000.0, "M": 59.64}
    horizons = tables.Table(
        [earlier, HORIZONS], units={"datetime_jd": "d", "a": "AU", "incl": "deg", "n": "deg/d"}
    )
    for table in (horizons, tables.Table([MPC | {"name": "", "number": ""}])):
        if form == "print":
            file = io.StringIO("\n".join(table.pformat(max_lines=-1, max_width=-1)))
        else:
            table.write(file := io.StringIO(), format=f"ascii.{form}")
        catalogue = read(file.getvalue())
        assert catalogue.names == ["2030 AB"] and not catalogue.dynamics
        assert catalogue.numbers[0] == pytest.approx([*ORBIT, 20.5])


def test_the_units_of_an_ecsv_header():
    tables = pytest.importorskip("astropy.table")
    angles = {key: math.radians(PLAIN[key]) for key in ("i", "node", "w", "M")}
    table = tables.QTable([PLAIN | angles], units=dict.fromkeys(angles, "rad"))
    table.write(file := io.StringIO(), format="ascii.ecsv")
    assert read(file.getvalue()).numbers[0, :7] == pytest.approx(ORBIT, abs=1e-9)


def test_gtocs_asteroids_alone_are_keplerian():
    listed = [SAME_ORBIT["tabs"], SAME_ORBIT["long titles"], "# GTOC7\n" + csv()]
    listed.append(f"'2030AB' 61000.0 {A} 0.25 3.5 40 50 60\n")
    assert [read(text)[0].dynamics for text in listed] == ["kepler"] * 4
    others = csv(), csv(drop="epoch", epoch_mjd=61000).replace(",", "\t")
    assert [read(text)[0].dynamics for text in others] == [None, None]


@pytest.mark.parametrize("mark", ["'", "`", "\u02bb", "\u2018", "\u2019", "\u00b4", ""])
def test_every_name_in_a_row_finds_it(mark):
    row = {"number": "7.0", "name": "Ka\u02bbena", "designation": "2001 AA", "spkid": 20000007}
    for text in (csv(**row), json.dumps([PLAIN | row])):
        for name in ("7", f"Ka{mark}ena", f"(7) Ka{mark}ena", "K01A00A", "20000007"):
            assert read(text).index(name) == 0


def test_a_running_number_does_not_hide_a_name():
    text = csv(name="2 Pallas", id=1) + csv(name="1 Ceres", id=2, M=61).partition("\n")[2]
    assert read(text)["1"].name == "1 Ceres"


ROCK = {"a_au": 1.0234568, "e": 0.1, "i_deg": 3.1, "node_deg": 40.2, "mean_anomaly_deg": 60.4}


@pytest.mark.parametrize(
    ("file", "name", "right"),
    [
        ("spaces_extra_q.txt", "RockA", ROCK),
        ("spaces_radians.txt", "RockA", {"i_deg": 3.0997}),
        ("aphelion_Q.csv", "RockA", ROCK),
        ("ref_frame_column.csv", "RockA", {"i_deg": 21.161, "node_deg": 174.451}),
        ("h_placeholder.txt", "2020 AA", ROCK | {"h_mag": None}),
        ("q_and_Q.csv", "RockA", ROCK),
        ("mpc_as_csv.csv", "2020 AB", {"name": "2020 AB"}),
        ("mpc_as_csv.csv", "99001", ROCK),
        ("mpc_service.json", "2020 AA", ROCK),
        ("okina.csv", "Kamo'oalewa", ROCK),
        ("spkid.csv", "20099001", ROCK),
        ("../formats/gtoc5_asteroids.txt", "Eros", {"argp_deg": 178.757943, "dynamics": "kepler"}),
    ],
)
def test_the_awkward_samples(file, name, right):
    target = load_catalogue(shared(f"data/awkward/{file}"))[name]
    assert {key: getattr(target, key) for key in right} == pytest.approx(right, abs=5e-4)


LAYOUTS = [
    PLAIN,
    HORIZONS,
    {key: value or "" for key, value in MPC.items()},
    {"Num": 7, "Name": "Rock", "Epoch": 61000}
    | dict(list(PLAIN.items())[2:])
    | {"H": 20, "Ref": "JPL 1"},
    {"full_name": "7 Rock (2030 AB)", "epoch_mjd": 61000, "q": A * (1 - E), "e": E, "i": 3.5}
    | {"om": 40, "w": 50, "tp": TP},
    {"ID": 7, "Epoch (MJD2000)": 9456, "a (km)": A * 149597870.7, "e": E}
    | {f"{key} (rad)": math.radians(PLAIN[key]) for key in ("i", "node", "w", "M")},
]
EXTRAS = {"G": 0.15, "U": 0, "moid": 0.3, "class": "APO", "note": "seen twice", "a_sigma": 0.5}
EXTRAS |= {"diameter (km)": 1.1, "mean motion": 0.7, "ad": A * (1 + E), "center": "Sun", "x": ""}


def written(form, titles, values):
    if form == "query":
        return json.dumps({"fields": titles, "data": [values]})
    if form == "records":
        return json.dumps([dict(zip(titles, values, strict=True))])
    rows = [titles, [str(value) for value in values]]
    if form == "fixed":
        rows.insert(1, ["-" * 34] * len(titles))
        return "".join(" ".join(field.rjust(34) for field in row) + "\n" for row in rows)
    return "".join(form.join(row) + "\n" for row in rows)


@pytest.mark.parametrize("form", [",", ";", "\t", "|", " ", "   ", "fixed", "query", "records"])
def test_shuffled_added_and_recased_columns_give_the_same_orbit_or_a_refusal(form):
    rng, accepted = random.Random(14), 0
    for _ in range(150):
        columns = [*rng.choice(LAYOUTS).items(), *rng.sample([*EXTRAS.items()], rng.randrange(4))]
        rng.shuffle(columns)
        case = rng.choice([str, str.upper, str.lower, str.title, None])
        titles = [(case or rng.choice([str.upper, str.lower]))(title) for title, _ in columns]
        given = [title for title, _ in columns]
        if "q" in given and "Q" not in given and not titles[given.index("e")].isupper():
            titles[given.index("q")] = "q"  # beside a small e, a capital Q is another element
        text = written(form, titles, [value for _, value in columns])
        try:
            with warnings.catch_warnings(action="ignore"):
                numbers = read(text).numbers
        except InputError:
            continue
        accepted += 1
        assert numbers[:, :7] == pytest.approx(np.array([ORBIT]), abs=1e-5), text
    assert accepted > 30
