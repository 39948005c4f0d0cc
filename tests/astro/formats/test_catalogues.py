import gzip
import json
import math
import warnings

import numpy as np
import pytest

from astro.formats import catalogues
from astro.formats.catalogues import builder, load_catalogue, parse_catalogue
from core.errors import InputError, InputWarning
from tests.support import TARGETS, shared

HEADER = "name,epoch_jd,a_au,e,i_deg,node_deg,argp_deg,mean_anomaly_deg\n"
ROW = "rock,2461000.5,1.2345678,0.25,3.5,40.0,50.0,60.0\n"
ORBIT = 2461000.5, 1.2345678, 0.25, 3.5, 40.0, 50.0, 60.0
PERIHELION_JD = 2461000.5 - 365.2568984 * 1.2345678**1.5 / 6
OEF = "format = 'OEF2.0' ! it\nrectype = '{}'\nrefsys = ECLM J2000\nEND_OF_HEADER\n"
HORIZONS = (
    "Target body name: (2030 AB)   {{source: JPL#1}}\nCenter body name: {centre}\nOutput units   "
    " : {units}\n"
    "Reference frame : Ecliptic of J2000.0\n{table}\n$$EOE\n"
)
RECORD = "$$SOE\n2461000.5 = A.D. 2025-Nov-21 TDB\n EC= 2.5E-01 IN= 3.5\n OM= 40 W = 50\n MA= 60\n A = {}"
HALF_TILT = math.tan(math.radians(1.75))
ONE_ORBIT = {
    "ours": HEADER + ROW,
    "jpl, shuffled": 'ma,w,"epoch.mjd",om,pdes,i,e,a\n60,50,61000,40,2030 AB,3.5,.25,1.2345678\n',
    "jpl, from perihelion": f"full_name,epoch_cal,q,e,i,om,w,tp\nx,2025-11-21.0,0.92592585,.25,3.5,40,50,{PERIHELION_JD}\n",
    "mjd2000": HEADER.replace("_jd", "_mjd2000") + ROW.replace("2461000.5", "9456"),
    "jpl query": json.dumps(
        {"fields": HEADER.strip().split(","), "data": [ROW.strip().split(",")]}
    ),
    "jpl object": json.dumps(
        {
            "object": {"fullname": "(2030 AB)"},
            "orbit": {
                "epoch": "2461000.5",
                "elements": [
                    {"name": key, "value": str(x)}
                    for key, x in zip(("a", "e", "i", "om", "w", "ma"), ORBIT[1:], strict=True)
                ],
            },
        }
    ),
    "elements": "Designation Epoch a e i w Node M H G Ref\n--- ---\n2030 AB 61000 1.2345678 0.25 3.5 50.0 40.0 60.0 99.00 0.00 JPL 1\n",
    "horizons, km": HORIZONS.format(
        centre="Sun (10)", units="KM-S", table=RECORD.format(1.2345678 * 149597870.7)
    ),
    "horizons, csv": HORIZONS.format(
        centre="Sun (10)",
        units="AU-D",
        table="JDTDB, EC, IN, OM, W, MA, A,\n***\n$$SOE\n2461000.5,.25,3.5,40,50,60,1.2345678,",
    ),
    "mpc": "K30A00B 20.0   0.15 K25BL  60.00000   50.00000   40.00000    3.50000  0.2500000  0.71850000   1.2345678\n",
    "mpc json": json.dumps(
        [
            dict(
                zip(("Epoch", "a", "e", "i", "Node", "Peri", "M"), ORBIT, strict=True),
                Principal_desig="2030 AB",
            )
        ]
    ),
    "oef, one line": OEF.format("1L")
    + "'2030AB' 61000.0 1.2345678D0 0.25 3.5 40 50 60 20.0 0.15 0\n",
    "oef, keplerian": OEF.format("ML")
    + "2030AB\n KEP 1.2345678 0.25 3.5 40 50 60\n MJD 61000.0 TDT\n",
    "oef, equinoctial": OEF.format("ML")
    + f"2030AB\n EQU 1.2345678 0.25 0 {HALF_TILT * math.sin(math.radians(40))} {HALF_TILT * math.cos(math.radians(40))} 150\n MJD 61000\n",
    "gtoc4": "'2030AB' 61000.000000 1.2345678 0.25 3.5 40 50 60\n",
    "gtoc, other order": "ID a(AU) e i(deg) w(deg) Node(deg) M(deg) epoch(MJD)\n7 1.2345678 0.25 3.5 50 40 60 61000\n",
}
# The count and the first object of each sample, read from the files.
SAMPLES = {
    "esa_neocc_101955.ke1": (
        1,
        "101955",
        2461000.5,
        1.1260024,
        0.2036973,
        6.0327993,
        1.9689544,
        66.4072909,
        267.4691228,
        20.604,
    ),
    "esa_neocc_162173.ke1": (
        1,
        "162173",
        2461000.5,
        1.1909211,
        0.1910626,
        5.866553,
        251.2915302,
        211.6167627,
        270.6593795,
        19.464,
    ),
    "esa_neocc_99942.ke1": (
        1,
        "99942",
        2461000.5,
        0.9223803,
        0.1911663,
        3.3409586,
        203.899639,
        126.672844,
        312.8054665,
        18.893,
    ),
    "esa_neocc_neo_kc.cat": (
        3,
        "6344 P-L",
        2459400.5,
        2.8202277,
        0.66156,
        4.6786112,
        182.8230025,
        234.9466019,
        323.8615241,
        20.4,
    ),
    "gtoc4_asteroids.txt": (
        58,
        "1580",
        2454800.5,
        2.1968034,
        0.4876831,
        52.0907939,
        62.3247951,
        159.5398386,
        3.5216868,
        math.nan,
    ),
    "jpl_ELEMENTS.NUMBR": (
        4,
        "Ceres",
        2457000.5,
        2.7675059,
        0.0758228,
        10.59339,
        80.32927,
        72.52203,
        95.9891758,
        3.34,
    ),
    "jpl_ELEMENTS.UNNUM": (
        6,
        "1935 UZ",
        2428097.5,
        2.1665899,
        0.2512903,
        4.79105,
        134.71624,
        280.78378,
        342.5138563,
        math.nan,
    ),
    "jpl_horizons_elements_ceres_range.txt": (
        1,
        "Ceres",
        2459770.5,
        2.7665024,
        0.0786041,
        10.5869504,
        80.2671412,
        73.5483581,
        327.8845198,
        3.33,
    ),
    "jpl_horizons_elements_ceres_single.txt": (
        1,
        "1",
        2451544.5,
        2.7664943,
        0.0783751,
        10.5833607,
        80.494365,
        73.9227872,
        6.0696227,
        3.53,
    ),
    "jpl_sbdb_object_101955.json": (
        1,
        "Bennu",
        2455562.5,
        1.126391,
        0.2037451,
        6.0349438,
        2.0608662,
        66.2230608,
        101.703952,
        20.21,
    ),
    "jpl_sbdb_object_2022OB5.json": (
        1,
        "K22O05B",
        2461000.5,
        1.003463,
        0.0555733,
        2.0877657,
        300.2025688,
        99.488087,
        14.6546686,
        28.96,
    ),
    "jpl_sbdb_object_apophis.json": (
        1,
        "K04M04N",
        2454733.5,
        0.9224383,
        0.1911953,
        3.3313695,
        204.4460289,
        126.4018795,
        180.429373,
        19.7,
    ),
    "jpl_sbdb_query.csv": (
        100,
        "Eros",
        2460600.5,
        1.458,
        0.2227,
        10.83,
        304.27,
        178.91,
        86.67,
        math.nan,
    ),
    "jpl_sbdb_query_50col.csv": (
        100,
        "1949MA",
        2461000.5,
        1.078,
        0.827,
        22.8,
        87.95,
        31.44,
        153.08,
        16.53,
    ),
    "jpl_sbdb_query_api.json": (
        3,
        "433",
        2461200.5,
        1.4582437,
        0.222878,
        10.8285441,
        304.2679713,
        178.9181319,
        62.511455,
        10.4,
    ),
    "mpc_MPCORB.DAT": (
        80,
        "Eros",
        2458666.5,
        1.4581823,
        0.2227385,
        10.82858,
        304.30424,
        178.83549,
        84.1719,
        11.16,
    ),
    "mpc_MPCORB_excerpt_noheader.DAT": (
        4,
        "Juno",
        2459000.5,
        2.6682853,
        0.2569364,
        12.99105,
        169.85146,
        248.06618,
        125.43538,
        5.2,
    ),
    "mpc_NEA.txt": (
        100,
        "1974 MA",
        2458666.5,
        1.7855984,
        0.7621193,
        38.12396,
        302.16001,
        127.0194,
        278.98253,
        15.5,
    ),
    "mpc_NEA_2026.txt": (
        1,
        "2022OC3",
        2461000.5,
        1.0149203,
        0.1277133,
        0.36722,
        277.80502,
        130.19129,
        359.98747,
        28.83,
    ),
    "mpc_nea_extended.json": (
        100,
        "1956 PC",
        2459403.5,
        1.4581342,
        0.2229062,
        10.83048,
        304.29885,
        178.86382,
        136.688,
        10.42,
    ),
}
CLEAN = HEADER + ROW.replace("rock", "Mössbauer")
SAVED = {
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "semicolons": CLEAN.replace(",", ";").replace(".", ",").encode(),
    "grouped": CLEAN.replace(",", ";").replace(".", ",").replace("2461000", "2.461.000").encode(),
    "tabs": CLEAN.replace(",", "\t").encode(),
    "capitals": CLEAN.replace(HEADER, HEADER.upper()).encode(),
    "spaces": CLEAN.replace(",", " , ").encode(),
    "title": ("My targets, 2026\n\n" + CLEAN).encode(),
    "empty rows": CLEAN.replace("\n", "\n\n,,,,,,,\n").encode(),
    **{
        date: CLEAN.replace("epoch_jd", "epoch").replace("2461000.5", date).encode()
        for date in (
            "2025/11/21",
            "21.11.2025",
            "11/21/2025 12:00 AM",
            "21 Nov 2025",
            '"November 21, 2025"',
            "20251121",
        )
    },
}


def test_the_published_targets_are_turned_from_the_equator_to_the_ecliptic():
    assert [target.i_deg for target in TARGETS] == pytest.approx([3.160, 1.869, 0.534], abs=1e-3)
    for reference in load_catalogue(shared("data/reference_targets.csv")):
        state = TARGETS[reference.name].kepler_state(np.array(2463000.5))
        assert state == pytest.approx(reference.kepler_state(np.array(2463000.5)), abs=1e-8)


@pytest.mark.parametrize("kind", ONE_ORBIT)
def test_every_format_gives_the_same_orbit(kind):
    assert parse_catalogue(ONE_ORBIT[kind], "it").numbers[0, :7] == pytest.approx(ORBIT, abs=1e-6)


@pytest.mark.filterwarnings("ignore:.*rounded")
@pytest.mark.parametrize("file", SAMPLES)
def test_the_publishers_samples(file):
    count, name, *numbers = SAMPLES[file]
    catalogue = load_catalogue(shared(f"data/formats/{file}"))
    assert len(catalogue) == count
    assert catalogue.numbers[catalogue.index(name)] == pytest.approx(numbers, abs=1e-7, nan_ok=True)


@pytest.mark.parametrize(
    ("file", "count"),
    [
        ("neodys_2022.csv", 29049),
        ("jpl_sbdb_2024.csv", 36241),
        ("mpc_NEA_2019.txt.gz", 20060),
        ("mpc_nea_extended_2021.json.gz", 25798),
    ],
)
def test_the_large_catalogues_are_read_whole_and_only_jpls_is_rounded(file, count):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert len(load_catalogue(shared(f"data/{file}"))) == count
    assert ["rounded" in str(each.message) for each in caught] == [True] * file.startswith("jpl")


@pytest.mark.parametrize("form", SAVED)
def test_files_as_people_save_them(form, tmp_path):
    (tmp_path / "saved").write_bytes(SAVED[form])
    assert list(load_catalogue(tmp_path / "saved")) == list(parse_catalogue(CLEAN, "clean"))


def test_bad_rows_are_skipped_counted_and_placed():
    bad = (
        ROW.replace("0.25", "1.25")
        + ROW.replace("3.5", "abc")
        + ROW.replace("60.0", "6,0")
        + ROW[:-9]
    )
    with pytest.warns(InputWarning, match="skipped 4 of 5 rows"):
        catalogue = parse_catalogue(HEADER + ROW + bad, "it")
    assert catalogue.skipped == (
        "line 3: the orbit is hyperbolic or parabolic (e = 1.25)",
        "line 4: i_deg is 'abc', which is not a number",
        "line 5: 9 fields for 8 columns",
        "line 6: 7 fields for 8 columns",
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "full_name,e,a,i,om,w,ma\nx,.1,1,1,1,1,1\n",
            "no epoch column; .*add `epoch` to the SBDB query",
        ),
        (
            HEADER + ROW + ROW.replace("2461000.5", "03/04/2029"),
            "line 3: .*the day or the month first",
        ),
        (
            HEADER.replace("_jd", "") + ROW.replace("2461000.5", "9456"),
            "line 2: .*MJD or an MJD2000",
        ),
        (HEADER + '"' + ROW + ROW, "line 2: a quotation mark"),
        (HEADER.replace("name", "e,name") + ROW, "two e columns"),
        (
            HORIZONS.format(centre="Earth (399)", units="AU-D", table=RECORD.format(1)),
            "the centre is 'Earth",
        ),
        ('{"message": "not found"}', "no orbits; it says 'not found'"),
        ("[" * 100_000, "nested past the limit"),
        ("dear diary\n", "not a known kind"),
        (HEADER, "holds no targets"),
    ],
    ids=range(10),
)
def test_a_file_that_cannot_be_used_is_refused_with_the_cause(text, message):
    with pytest.raises(InputError, match=f"^it.*{message}"):
        parse_catalogue(text, "it")


def test_the_limits_hold_for_the_unpacked_file(tmp_path, monkeypatch):
    monkeypatch.setattr(catalogues, "MAX_BYTES", 2**20)
    monkeypatch.setattr(builder, "MAX_ROWS", 2)
    for padding in (b"", gzip.compress(b"x")):
        (tmp_path / "big.gz").write_bytes(gzip.compress(b" " * 2**21) + padding)
        with pytest.raises(InputError, match="limit of 1 MiB"):
            load_catalogue(tmp_path / "big.gz")
    with pytest.raises(InputError, match="limit of 2 rows"):
        parse_catalogue(HEADER + 3 * ROW, "it")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.csv: cannot be read"):
        load_catalogue(tmp_path / "absent.csv")
