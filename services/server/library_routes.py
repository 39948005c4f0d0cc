"""Routes for what a mission is made of: hardware, scenarios and catalogues."""

import itertools
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from astro.formats.catalogues.names import key
from astro.mission.examples import description, examples
from astro.mission.scenario import parse_scenario
from astro.orbits.planets import PLANETS
from core.text import MIB, decoded
from pipelines.screening.selection import select
from services.api.hardware import hardware
from services.server.context import MAX_NAME, CatalogueId, Mission, Served
from services.server.scenarios import as_keys, as_toml, presets

router = APIRouter(prefix="/api")
# As many as a list of suggestions can usefully show.
_NAMES_OFFERED = 20
_BINARY = {
    "requestBody": {
        "required": True,
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
FileName = Annotated[
    str, Query(max_length=MAX_NAME, description="What to call the file. It is only a label.")
]


@router.get("/hardware")
def list_hardware() -> dict[str, Any]:
    """The thrusters and launchers that a scenario can name, with their ranges and sources."""
    return hardware()


@router.get("/scenario")
def default_scenario() -> dict[str, Any]:
    """The bundled CubeSat, in the form that requests take."""
    return as_keys(Mission().checked_scenario())


@router.get("/scenarios")
def list_scenarios() -> list[dict[str, Any]]:
    """The bundled scenarios, each in the form that requests take."""
    return [
        {"name": name, "description": description(path), "scenario": as_keys(presets()[name])}
        for name, path in examples().items()
    ]


@router.post("/scenario/read", openapi_extra=_BINARY)
async def read_scenario(request: Request, name: FileName = "") -> dict[str, Any]:
    """The scenario file that is sent as the body, in the form that requests take."""
    data, source = await request.body(), name or "scenario"
    return await run_in_threadpool(
        lambda: as_keys(parse_scenario(decoded(data, source, MIB), source))
    )


@router.post("/scenario/write", response_class=Response)
def write_scenario(asked: Mission) -> Response:
    """A request's scenario as a TOML file."""
    return Response(
        as_toml(asked.checked_scenario()),
        media_type="application/toml",
        headers={"Content-Disposition": 'attachment; filename="scenario.toml"'},
    )


@router.post("/catalogues", status_code=201, openapi_extra=_BINARY)
async def upload_catalogue(
    request: Request, service: Served, name: FileName = ""
) -> dict[str, Any]:
    """Store a catalogue file of any known format, gzipped or not, sent as the body."""
    stored, catalogue = await run_in_threadpool(service.upload, await request.body(), name)
    return {
        "catalogue_id": stored,
        "targets": len(catalogue),
        "skipped": len(catalogue.skipped),
        "notes": catalogue.notes,
    }


@router.get("/targets")
def search_targets(
    service: Served,
    q: Annotated[str, Query(max_length=MAX_NAME)] = "",
    catalogue_id: CatalogueId | None = None,
    order: Literal["catalogue", "accessible"] = "catalogue",
) -> list[str]:
    """Up to twenty names that hold some text, of all that a request with this catalogue can use.

    With `order=accessible` they are the catalogue's own, the nearest to the Earth in delta-v first.
    """
    catalogue, wanted = service.catalogue(catalogue_id), key(q)
    if order == "accessible":
        if wanted:
            fits = (at for at, name in enumerate(catalogue.names) if wanted in key(name))
            catalogue = catalogue.take(fits)
        return list(select(catalogue, most_accessible=_NAMES_OFFERED).names) if catalogue else []
    bundled = catalogue.fallback().names if catalogue.fallback else ()
    names = itertools.chain(catalogue.names, PLANETS, bundled)
    found = itertools.islice((name for name in names if wanted in key(name)), _NAMES_OFFERED)
    return list(dict.fromkeys(found))
