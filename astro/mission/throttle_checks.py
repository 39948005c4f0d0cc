"""Whether the rows of a throttle table can be an electric thruster's."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from astro.mission.curves import MAX_INTERVALS
from astro.mission.hardware import ThrottleTable
from astro.orbits.constants import G0_M_S2
from core.errors import InputError

# A row's place, for messages, and its figures by the columns of `ThrottleTable`.
Row = tuple[str, Mapping[str, float]]

# These are wide, since they are only to catch a wrong unit or a column under the wrong title.
_LEAST_ISP_S, _MOST_ISP_S, _MOST_MN_PER_KW = 200, 30_000, 200
# A slip of a thousand leaves even a perfect thruster at half of this.
_LEAST_EFFICIENCY = 0.002
# Published figures are rounded.
_ISP_TOLERANCE = 0.05


def checked_table(rows: Sequence[Row], source: str) -> ThrottleTable:
    """The table of the rows that count, by rising power. A row of zeros is the thruster off."""
    lit = [(place, row) for place, row in rows if row["power_kw"] or row["thrust_mn"]]
    if not lit:
        raise InputError(f"{source}: no row has any power or thrust")
    for place, row in lit:
        if fault := _fault(row):
            raise InputError(f"{place}: {fault}")
    columns = "power_kw", "thrust_mn", "flow_mg_s" if "flow_mg_s" in lit[0][1] else "isp_s"
    given = {column: tuple(row[column] for _, row in lit) for column in columns}
    kept = ThrottleTable.model_construct(None, **given).rows
    if len(kept) > MAX_INTERVALS:
        raise InputError(f"{source}: {len(kept):,} powers, past the limit of {MAX_INTERVALS}")
    if len(kept) > 1 and all(higher[1] < lower[1] for lower, higher in pairwise(kept)):
        raise InputError(
            f"{source}: thrust_mn falls throughout as power_kw rises; is a column upside down?"
        )
    return ThrottleTable.model_validate(dict(zip(columns, zip(*kept, strict=True), strict=True)))


def _fault(row: Mapping[str, float]) -> str:
    for column, value in row.items():
        if value <= 0:
            return f"{column} must be greater than 0, not {value:g}"
    power_kw, thrust_mn = row["power_kw"], row["thrust_mn"]
    if "flow_mg_s" in row:
        isp_s = 1e3 * thrust_mn / row["flow_mg_s"] / G0_M_S2
        said = f"thrust_mn and flow_mg_s give a specific impulse of {isp_s:.5g} s"
        if "isp_s" in row and abs(isp_s / row["isp_s"] - 1) > _ISP_TOLERANCE:
            return f"isp_s is {row['isp_s']:g}, but {said}; check their units, or keep one"
    else:
        isp_s = row["isp_s"]
        said = f"isp_s is {isp_s:g}"
    if not _LEAST_ISP_S <= isp_s <= _MOST_ISP_S:
        return (
            f"{said}, outside an electric thruster's {_LEAST_ISP_S} to {_MOST_ISP_S:,} s; is a "
            "unit wrong, such as N for mN, or are two columns swapped?"
        )
    efficiency = 1e-6 * thrust_mn * isp_s * G0_M_S2 / (2 * power_kw)
    said = f"thrust_mn {thrust_mn:g} at {isp_s:.5g} s on power_kw {power_kw:g}"
    if efficiency > 1:
        return (
            f"{said} is an efficiency of {100 * efficiency:,.0f} %, over 100 %; is a unit wrong, "
            "such as kW for W, or are two columns swapped?"
        )
    if efficiency < _LEAST_EFFICIENCY:
        return (
            f"{said} is an efficiency of only {100 * efficiency:.2g} %; is the power in W, or the "
            "thrust in N, or are two columns swapped?"
        )
    if thrust_mn > _MOST_MN_PER_KW * power_kw:
        return f"{said} is past the limit of {_MOST_MN_PER_KW} mN a kW; are two columns swapped?"
    return ""
