"""Routes that answer at once: predicted porkchops, single cells and their files."""

import dataclasses
import json
import tempfile
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Query, Response
from pydantic import Field

from astro.mission.solution import ASSIST_COLUMNS, Solution
from astro.orbits.dates import iso
from astro.orbits.target import Target
from core.arrays import Floats
from core.errors import InputError
from pipelines.cells.names import EXACT, SOLVERS, SURROGATE
from pipelines.grids.grid import Grid
from pipelines.grids.records import from_table
from pipelines.grids.store import TileStore
from pipelines.store.workspace import Workspace
from services.api.flights import solve
from services.api.predictions import predict_porkchop, range_warning
from services.output.declination import steep_launches
from services.output.export import cell_fields, write_trajectory
from services.output.plots.trajectory import power_use, smooth_path, throttle_share, worth_drawing
from services.output.scene import orbit_through, scene_of
from services.server.context import (
    MAX_FLIGHT_DAYS,
    CatalogueId,
    Mission,
    Name,
    Served,
    Service,
)

router = APIRouter(prefix="/api")
# Enough for an orbit to look smooth on the page.
_ORBIT_POINTS = 241
_MEDIA = {"csv": "text/csv", "oem": "text/plain", "png": "image/png"}


class PorkchopRequest(Mission):
    """A target and a spacecraft."""

    target: Name
    campaign_id: int | None = Field(
        default=None, description="Seek the target in this campaign, in place of a catalogue."
    )

    def body(self, service: Service) -> Target:
        """The target."""
        if self.campaign_id is None:
            catalogue = service.catalogue(self.catalogue_id)
        else:
            catalogue = service.campaign_targets(self.campaign_id)
        try:
            return catalogue[self.target]
        except InputError as error:
            raise InputError(str(error), field="target") from None


class CellRequest(PorkchopRequest):
    """One cell."""

    depart: Name = Field(examples=["2030-06-05"])
    tof_days: float = Field(ge=1, le=MAX_FLIGHT_DAYS)
    method: Literal[SOLVERS] = EXACT  # type: ignore[valid-type]


def listed(values: Any, decimals: int | None = None) -> Any:
    """Numbers for JSON, which has null for those that are not finite."""
    shown: Floats = np.asarray(values if decimals is None else np.round(values, decimals))
    return np.where(np.isfinite(shown), shown, None).tolist()  # type: ignore[call-overload]


def _solved_assists(grid: Grid, workspace: Path) -> list[dict[str, Any]]:
    """The cells of a grid in which the workspace holds a flight with an assist."""
    with Workspace(workspace) as opened:
        table = TileStore(opened).cells(grid)
    cells = from_table(grid, table.filter(table["assist_body"].is_valid()))
    flights = {
        index: dataclasses.replace(flight, depart=iso(grid.departures_jd[index[0]]))
        for index, _, flight in sorted(cells, key=lambda cell: cell[2].merit, reverse=True)
    }
    names = "depart", "tof_days", "status", "propellant_kg", "final_mass_kg", *ASSIST_COLUMNS
    return [{name: getattr(flights[at], name) for name in names} for at in sorted(flights)]


@router.post("/porkchop")
def porkchop(asked: PorkchopRequest, service: Served) -> Response:
    """A predicted porkchop. Arrays are [depart][tof], and null where there is no flight.

    Predictions are of direct flights. `assists` lists the cells that the workspace has solved, such
    as by a campaign with `exact_porkchops`, and in which an assist won.
    """
    scenario = asked.located_scenario(service)
    with service.predicting(), np.errstate(all="ignore"):
        chop = predict_porkchop(
            Grid.of(scenario, asked.body(service), SURROGATE), service.workspace, warn=False
        )
        answer = {
            "target": chop.target.name,
            "method": SURROGATE,
            "model": chop.model,
            "in_domain": bool(np.all(chop.in_domain)),
            "share_in_domain": float(np.mean(np.asarray(chop.in_domain))),
            "range_warning": range_warning(chop),
            "tank_kg": scenario.craft.propellant_kg,
            "trades_mass": scenario.leg.trades_mass,
            "status": chop.status.tolist(),
            "depart": list(map(iso, chop.departures_jd.tolist())),
            "tof_days": chop.tofs_days.tolist(),
            "min_tof_days": listed(chop.find_min_tof_days(), 1),
            "assists": _solved_assists(
                dataclasses.replace(chop.grid, method=EXACT), service.workspace
            )
            if scenario.assist
            else None,
            "best": chop.best and {"depart": chop.best.depart, "tof_days": chop.best.tof_days},
            **{
                name: listed(chop.figures[name], decimals)
                for name, decimals in (
                    ("dv_m_s", 1),
                    ("dv_sigma_m_s", 1),
                    ("propellant_kg", 4),
                    ("final_mass_kg", 4),
                )
            },
        }
        return Response(json.dumps(answer, separators=(",", ":")), media_type="application/json")


@router.get("/porkchop")
def default_porkchop(
    target: Annotated[Name, Query(examples=["P-2012LA"])],
    service: Served,
    catalogue_id: CatalogueId | None = None,
) -> Response:
    """The same, for the bundled CubeSat."""
    return porkchop(PorkchopRequest(target=target, catalogue_id=catalogue_id), service)


def _drawn(flight: Solution, origin: str) -> dict[str, Any]:
    trajectory = (scene := scene_of(flight)).whole
    rows, days, craft = trajectory.canonical, trajectory.table[:, 0], trajectory.craft
    times, path = smooth_path(rows)
    states = {"origin_au": scene.origin, "target_au": scene.target}
    if origin == "Earth":
        states["earth_au"] = scene.origin
    orbits = {
        name: listed(orbit_through(state, _ORBIT_POINTS), 4) for name, state in states.items()
    }
    power = power_use(trajectory)
    return orbits | {
        "origin": origin,
        "events": [event._asdict() for event in scene.events],
        "stays_days": scene.stays_days,
        "power_kw": power and listed(power[0], 4),
        "thrusters_running": power and power[1].astype(int).tolist(),
        "t_days": listed(times * days[-1] / times[-1], 3),
        "path_au": listed(path.T, 4),
        "sun_distance_au": listed(np.linalg.norm(path, axis=1), 4),
        "throttle": listed(np.interp(times, rows[:, 0], throttle_share(trajectory)), 3),
        "limits_au": [
            limit
            for limit in (craft.min_sun_distance_au, craft.engine.cutoff_au)
            if worth_drawing(trajectory, limit)
        ],
    }


@router.post("/solve")
def solve_cell(asked: CellRequest, service: Served) -> dict[str, Any]:
    """One cell solved and flown again, beside its prediction."""
    cell = asked.body(service), asked.depart, asked.tof_days
    scenario = asked.located_scenario(service)
    options: dict[str, Any] = {"scenario": scenario, "workspace": service.workspace}
    with service.solving(), np.errstate(all="ignore"):
        prediction, answer = (
            solve(*cell, method=method, **options) for method in (SURROGATE, asked.method)
        )
        return {
            "answer": cell_fields(answer),
            "prediction": cell_fields(prediction),
            "flight": answer.trajectory and _drawn(answer, scenario.origin_name),
            "flight_id": answer.trajectory and service.flights.keep(answer),
            "earth_pass": answer.earth_pass,
            "warnings": steep_launches(scenario.leg, [answer.declination_deg]),
        }


@router.get("/flights/{id}/trajectory.{kind}", response_class=Response)
def download_flight(id: str, kind: Literal["csv", "oem", "png"], service: Served) -> Response:
    """The very flight that a recent solve answered with, by its `flight_id`."""
    flight = service.flights[id]
    with service.reading(), tempfile.TemporaryDirectory() as folder:
        write_trajectory(flight, path := Path(folder, f"trajectory.{kind}"))
        headers = {"Content-Disposition": f'attachment; filename="{path.name}"'}
        return Response(path.read_bytes(), media_type=_MEDIA[kind], headers=headers)
