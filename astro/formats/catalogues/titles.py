"""The titles under which catalogues give each element, and the choice among a table's columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from core.errors import AmbiguousError, InputError
from core.headings import Heading, Vocabulary

VOCABULARY = Vocabulary(
    {
        "name": (
            "",
            "fullname pdes name designation target spkid targetname objectname asteroidname object "
            "asteroid principaldesig primarydesignation provisionaldesignation provid desig des "
            "designationname number num no permid asteroidnumber astnumber id objectid asteroidid "
            "astid shortname packeddesignation designationpacked otherdesigs",
        ),
        "epoch": ("date", "epoch t0 datetime jd mjd mjd2000"),
        "a": ("length", "a semmajaxis semimajoraxis semimajor semiaxis sma semi"),
        "q": ("length", "q qr periheliondistance periheliondist perihelion"),
        "aphelion": ("length", "ad adist apheliondistance apheliondist aphelion"),
        "e": ("", "e ecc eccentricity ec eccen eccent"),
        "i": ("angle", "i incl inc inclination inclin in"),
        "node": (
            "angle",
            "node om longascnode lan raan ascendingnode ascnode longitudeascendingnode longnode "
            "longitudenode longitudeascnode",
        ),
        "argp": (
            "angle",
            "argp w peri argperi argperiap argperiapsis argperihelion argper argperig argument arg "
            "aop argumentperihelion argumentperiapsis argumentperigee perihelionargument argofperi",
        ),
        "omega": ("angle", "omega ω"),
        "mean": ("angle", "meananomaly ma meananom m m0 mean"),
        "true": ("angle", "trueanomaly trueanom nu ta"),
        "tp": ("date", "tp periheliondate periheliontime timeperihelion peritime"),
        "h": ("", "h absmag absolutemagnitude magnitudeh"),
        # Known only so that a part of such a title is not taken for an element.
        "other": (
            "angle",
            "meanlongitude meanlong meanmotion meandailymotion longperi longitudeperihelion "
            "argumentlatitude arglat eccanomaly",
        ),
    }
)
# For each thing that an orbit needs: the quantities that can give it, best first; then our title
# for it, and JPL's.
NEEDS = {
    "name": (("name",), "name", "full_name"),
    "epoch": (("epoch",), "epoch_jd", "epoch"),
    "semi-major axis": (("a", "q", "aphelion"), "a_au", "a"),
    "eccentricity": (("e",), "e", "e"),
    "inclination": (("i",), "i_deg", "i"),
    "node": (("node",), "node_deg", "om"),
    "argument of perihelion": (("argp",), "argp_deg", "w"),
    "anomaly": (("mean", "true", "tp"), "mean_anomaly_deg", "ma"),
}
_STEMS = list(VOCABULARY.stems)
_UNITS = ("au", "deg", "jd", "", "mjd", "mjd2000")


class Column(NamedTuple):
    """A column that was understood."""

    at: int
    heading: Heading

    @property
    def unit(self) -> str:
        """The unit that its title gives, if any."""
        return self.heading.said.get(VOCABULARY.kinds[self.heading.quantity], "")

    @property
    def letter(self) -> str:
        """The first letter of its title, whose case may matter."""
        return re.sub(r"[\W_]", "", self.heading.title)[0]

    def meaning(self, quantity: str) -> "Column":
        """The column, as another quantity."""
        return Column(self.at, self.heading._replace(quantity=quantity))


def needs_met(titles: Sequence[str]) -> int:
    """How many of an orbit's needs some titles meet."""
    found = [each.quantity for title in titles if (each := VOCABULARY.match(title))]
    met = sum(not set(found).isdisjoint(quantities) for quantities, *_ in NEEDS.values())
    return min(met + found.count("omega"), len(NEEDS))


def choose(titles: Sequence[str], source: str) -> tuple[list[list[Column]], list[str]]:
    """The columns for each need and then for H, best first; and remarks on what was assumed."""
    columns = [
        Column(at, heading)
        for at, title in enumerate(titles)
        if (heading := VOCABULARY.match(title))
    ]
    remarks: list[str] = []
    columns = _settle_omega(_settle_q(columns, source, remarks), source)
    columns.sort(key=_rank)
    chosen = []
    for need, (quantities, ours, jpls) in NEEDS.items():
        found = [each for name in quantities for each in columns if each.heading.quantity == name]
        if not found:
            raise InputError(
                f"{source}: no {need} column{VOCABULARY.misfit(titles, quantities)}; add `{ours}`, "
                f"or add `{jpls}` to the SBDB query"
            )
        chosen.append(found)
    chosen.append([each for each in columns if each.heading.quantity == "h"])
    for found in chosen:
        same = [(each.heading.quantity, *_rank(each)) for each in found]
        for each, key in zip(found, same, strict=True):
            if same.count(key) > 1 and each.heading.quantity == found[0].heading.quantity:
                raise InputError(f"{source}: there are two {each.heading.title.lower()} columns")
    return chosen, remarks


def _rank(column: Column) -> tuple[int, int, str]:
    unit = _UNITS.index(column.unit) if column.unit in _UNITS else len(_UNITS)
    return _STEMS.index(column.heading.stem), unit, str(sorted(column.heading.said.items()))


def _settle_q(columns: list[Column], source: str, remarks: list[str]) -> list[Column]:
    """`Q` is the aphelion, where the header's case means anything."""
    capitals = [each for each in columns if each.heading.stem == "q" and each.letter == "Q"]
    if not capitals:
        return columns
    rest = [each for each in columns if each not in capitals]
    have = {each.heading.quantity for each in rest}
    if len(capitals) == 1 and any(
        each.heading.stem in ("q", "e", "ecc") and each.letter.islower() for each in rest
    ):
        return [*rest, capitals[0].meaning("aphelion")]
    if have & {"a", "q", "aphelion"}:
        return rest
    if len(capitals) == 1 and "tp" in have and not have & {"mean", "true"}:
        remarks.append("Q is read as the perihelion distance, since its date is given too")
        return columns
    raise AmbiguousError(
        f"{source}: in a header with capitals, Q may be the perihelion or the aphelion; name the "
        "column perihelion or aphelion"
    )


def _settle_omega(columns: list[Column], source: str) -> list[Column]:
    """An omega is whichever angle has no other column. Of two, the capital is the node."""
    omegas = [each for each in columns if each.heading.quantity == "omega"]
    have = {each.heading.quantity for each in columns}
    lacking = [quantity for quantity in ("node", "argp") if quantity not in have]
    if not (omegas and lacking):
        return columns
    if len(omegas) == 1 == len(lacking):
        return [*columns, omegas[0].meaning(lacking[0])]
    if sorted(each.letter.isupper() for each in omegas) == [False, True]:
        return columns + [
            each.meaning("node" if each.letter.isupper() else "argp") for each in omegas
        ]
    raise AmbiguousError(
        f"{source}: {omegas[0].heading.title} may be the node or the argument of perihelion; name "
        "the columns node and argp"
    )
