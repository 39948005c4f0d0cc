"""A campaign's verdicts in sum, with the predicted ones apart from the proven."""

import statistics
from collections import Counter

from astro.mission.solution import Status
from pipelines.cells.names import SURROGATE
from pipelines.screening.campaigns import Campaign

_WORDS = {
    Status.OK: "within the tank",
    Status.OVER_PROPELLANT: "over the tank",
    Status.UNREACHABLE: "out of reach",
}


def counts(campaign: Campaign) -> dict[str, dict[str, int] | int]:
    """The rows by status: `proven` by a solver or the bound, `predicted`, and `unsolved`."""
    found = _counted(campaign)
    unsolved = sum(row.status is Status.UNSOLVED for row in campaign.ranking)
    return {**found, "unsolved": unsolved}


def _counted(campaign: Campaign) -> dict[str, dict[str, int]]:
    found = Counter((row.method == SURROGATE, row.status) for row in campaign.ranking)
    return {
        kind: {status.value: found[predicted, status] for status in _WORDS}
        for kind, predicted in (("proven", False), ("predicted", True))
    }


def _assists(campaign: Campaign) -> str:
    rows = [row for row in campaign.ranking if row.assist_body and row.status is Status.OK]
    gains_kg = [row.assist_gain_kg for row in rows if row.assist_gain_kg is not None]
    words = f"With an assist: {len(rows):,} within the tank"
    if gains_kg:
        words += f", for a median gain of {statistics.median(gains_kg):,.3g} kg"
    if alone := len(rows) - len(gains_kg):
        words += f"; for {alone:,} of them no direct flight was found"
    return f"{words}."


def sentences(campaign: Campaign) -> list[str]:
    """The same in words, with what the audit found."""
    lines = []
    for kind, found in _counted(campaign).items():
        if parts := [f"{found[each]:,} {words}" for each, words in _WORDS.items() if found[each]]:
            lines.append(f"{kind.capitalize()}: {', '.join(parts)}.")
    if unsolved := counts(campaign)["unsolved"]:
        lines.append(f"Without a verdict: {unsolved:,}.")
    if campaign.scenario.assist:
        lines.append(_assists(campaign))
    if campaign.audited:
        lines.append(
            f"Audit: {campaign.wrongly_dropped:,} wrongly dropped, of {campaign.audited:,} solved "
            "from among those that the surrogate ruled out."
        )
    if campaign.wrongly_dropped:
        lines.append(f"The margins were widened, and {campaign.looked_again:,} more were searched.")
    if campaign.adapted:
        lines.append(f"The surrogate was adapted to this spacecraft, as {campaign.model}.")
    return lines
