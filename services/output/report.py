"""A campaign's folder: the ranking, the best targets' porkchops and flights, and report.html."""

import base64
import dataclasses
from collections import Counter
from pathlib import Path
from typing import Any

from astro.mission.solution import Status
from astro.orbits.dates import iso, tdb_jd
from core.files import remove_scratch, replacing
from pipelines.grids.porkchop import Porkchop
from pipelines.missions.whole import replayed
from pipelines.screening.campaigns import Campaign
from pipelines.screening.ranking import COLUMNS
from services.output import declination, earth, remarks, verdicts
from services.output.export import (
    figures_of,
    file_stem,
    write_porkchop,
    write_rows,
    write_trajectory,
)

# A browser is slow with more rows than this; ranking.csv has them all.
_ROWS_SHOWN = 1000
# The heading and the format of each figure that only some kinds of mission have.
_HEADINGS = {
    "arrival_vinf_km_s": ("Flyby (km/s)", ".2f"),
    "stay_days": ("Stay (days)", ".0f"),
    "return_tof_days": ("Way home (days)", ".0f"),
    "return_vinf_km_s": ("Homecoming (km/s)", ".2f"),
    "assist_body": ("Assist", ""),
    "assist_date": ("On", ""),
    "assist_altitude_km": ("Altitude (km)", ",.0f"),
    "assist_gain_kg": ("Gain (kg)", ",.4g"),
}

_FOLDERS = _PORKCHOPS, _FLIGHTS, _CHARTS = "porkchops", "flights", "charts"
_FRONT = ("depart", "tof_days", "propellant_kg", "final_mass_kg")


def write_report(campaign: Campaign, folder: Path) -> None:
    """Write all of a finished campaign's files."""
    import jinja2

    for part in ("", *_FOLDERS):
        remove_scratch(folder / part)
    rows = ([getattr(row, column) for column in COLUMNS] for row in campaign.ranking)
    write_rows(folder / "ranking.csv", COLUMNS, rows)
    leaders = [_write_leader(rank, chop, folder) for rank, chop in enumerate(campaign.porkchops, 1)]
    fronts = {name: front for name, front in campaign.fronts.items() if front}
    flights = ([name, *(each[x] for x in _FRONT)] for name in fronts for each in fronts[name])
    write_rows(folder / "fronts.csv", ("target", *_FRONT), flights)
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    environment = jinja2.Environment(
        loader=loader, autoescape=True, undefined=jinja2.StrictUndefined
    )
    environment.filters["iso"] = iso
    environment.filters["figure"] = lambda value, form: "" if value is None else format(value, form)
    page = environment.get_template("report.html").render(
        campaign=campaign,
        scenario=campaign.scenario,
        counts=Counter(row.status.value for row in campaign.ranking),
        verdicts=verdicts.sentences(campaign),
        rows=campaign.ranking[:_ROWS_SHOWN],
        remarks=remarks,
        cells=len(campaign.scenario.departures_jd) * len(campaign.scenario.tofs_days),
        charts=_write_charts(campaign, fronts, folder),
        fronts=fronts,
        leaders=leaders,
        by_mass=campaign.scenario.leg.trades_mass,
        figures={name: _HEADINGS[name] for name in figures_of(campaign.scenario.leg)},
        warnings=declination.of_campaign(campaign),
    )
    with replacing(folder / "report.html") as scratch:
        scratch.write_text(page, encoding="utf-8")


def _embedded(path: Path) -> str:
    return base64.b64encode(path.read_bytes()).decode()


def _write_charts(campaign: Campaign, fronts: dict[str, Any], folder: Path) -> dict[str, str]:
    """Draw those of the charts that have something to show."""
    from services.output.plots import ranking, save

    reachable = [row for row in campaign.ranking if row.status is Status.OK]
    timed = [row for row in reachable if row.fastest_tof_days is not None]
    plots: dict[str, Any] = {
        "reachable": (ranking.plot_reachable, reachable),
        "fastest": (ranking.plot_fastest, timed),
        "fronts": (ranking.plot_fronts, fronts),
    }
    charts = {}
    for name, (plot, shown) in plots.items():
        if shown:
            path = folder / _CHARTS / f"{name}.png"
            save(plot(shown, out=campaign.scenario.leg.back is not None), path)
            charts[name] = _embedded(path)
    return charts


def _write_leader(rank: int, porkchop: Porkchop, folder: Path) -> dict[str, Any]:
    best, stem = porkchop.best, file_stem(rank, porkchop.target.name)
    assert best is not None and best.depart is not None and best.tof_days is not None
    flight = replayed(porkchop.grid.leg, tdb_jd(best.depart), best)
    flight = dataclasses.replace(flight, target=best.target, depart=best.depart)
    pictures = {"porkchop": folder / _PORKCHOPS / f"{stem}.png"}
    for suffix in (".csv", ".png"):
        write_porkchop(porkchop, folder / _PORKCHOPS / f"{stem}{suffix}")
        if flight.flies:
            write_trajectory(
                flight,
                pictures.setdefault("flight", folder / _FLIGHTS / f"{stem}.png").with_suffix(
                    suffix
                ),
            )
    encoded = {kind: _embedded(path) for kind, path in pictures.items()}
    return {
        "rank": rank,
        "stem": stem,
        "best": best,
        "flight": flight,
        "pictures": encoded,
        "notes": earth.passes(flight),
    }
