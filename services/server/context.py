"""What the routes share: the workspace, the runner, and the catalogues and scenarios asked for."""

import contextlib
import functools
import hashlib
import re
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from fastapi import Depends, Request
from pydantic import BaseModel, ConfigDict, Field

from astro.formats.catalogues import (
    ACCESSIBLE,
    Catalogue,
    accessible,
    load_catalogue,
    parse_catalogue,
)
from astro.mission.examples import example_named
from astro.mission.scenario import Scenario, load_scenario, overlaid, parse_scenario
from core.errors import InputError, LimitError, NotFoundError
from core.files import replacing
from core.text import MIB, decoded
from pipelines.problems.workbench import Subject
from pipelines.screening.campaigns import CampaignStore
from pipelines.store.workspace import Workspace
from services.api.inputs import located
from services.server.recent import RecentFlights
from services.server.runner import Runner

# A porkchop or a cell is answered while the client waits, so its size is bounded.
MAX_CELLS, MAX_FLIGHT_DAYS = 50_000, 3000
MAX_MISSION_DAYS = 2 * MAX_FLIGHT_DAYS
# These bound the memory that one upload takes, and the disk that all of them take.
MAX_UNPACKED, MAX_CATALOGUES = 128 * MIB, 500
# Longer than any designation or key, and short enough to echo in an error.
MAX_NAME = 200
# Parsed catalogues are large, so only the few in use are kept in memory.
_CATALOGUES_KEPT = 4
_UNNAMED = "the uploaded catalogue"
# Requests at work and waiting. Few work at once, since they share the cores with a job, and the
# slower a kind of request is, the fewer may wait.
_PREDICTING, _SOLVING, _SHOOTING, _READING = (2, 40), (2, 20), (2, 10), (1, 8)
CatalogueId = Annotated[
    str,
    Field(
        pattern=f"^([0-9a-f]{{16}}|{ACCESSIBLE})$",
        description=f"From POST /api/catalogues, or `{ACCESSIBLE}` for the bundled asteroids.",
    ),
]
Name = Annotated[str, Field(min_length=1, max_length=MAX_NAME)]
GivenScenario = Annotated[str, Field(max_length=MIB)] | dict[Name, dict[Name, Any] | None]


class Body(BaseModel):
    """A request with no unknown key."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Mission(Body):
    """A spacecraft and a catalogue; by default the bundled ones."""

    scenario: GivenScenario = Field(
        default={},
        description="A bundled scenario's name, a scenario file's text, or by section the keys "
        "that differ from the default; null removes one. A throttle table is given as columns "
        "or as CSV text.",
    )
    catalogue_id: CatalogueId | None = None

    def checked_scenario(self) -> Scenario:
        """The scenario, within the server's limits."""
        given = self.scenario
        # No folder is given, so nothing in a request can name a file of the server's.
        if not isinstance(given, str):
            scenario = overlaid(_bundled(), given)
        elif re.fullmatch(r"[^\n=\[]+", given.strip()):
            scenario = load_scenario(example_named(given.strip()))
        else:
            scenario = parse_scenario(given, "scenario")
        if (cells := scenario.shape[0] * scenario.shape[1]) > MAX_CELLS:
            raise InputError(
                f"the grid has {cells:,} cells, past the server's limit of {MAX_CELLS:,}",
                field="launch.step_days",
            )
        if scenario.flight.max_days > MAX_FLIGHT_DAYS:
            raise InputError(
                f"the server's limit is {MAX_FLIGHT_DAYS} days", field="flight.max_days"
            )
        if scenario.return_ and scenario.return_.max_mission_days > MAX_MISSION_DAYS:
            raise InputError(
                f"the server's limit is {MAX_MISSION_DAYS} days", field="return.max_mission_days"
            )
        return scenario

    def located_scenario(self, service: "Service") -> Scenario:
        """The same, with its origin looked up in the request's catalogue."""
        return located(self.checked_scenario(), service.catalogue(self.catalogue_id))


@functools.cache
def _bundled() -> Scenario:
    return load_scenario()


class Lane:
    """A few requests at work and some more waiting. The rest are turned away at once."""

    def __init__(self, working: int, waiting: int) -> None:
        self._working = threading.Semaphore(working)
        self._admitted = threading.Semaphore(working + waiting)

    @contextlib.contextmanager
    def __call__(self) -> Iterator[None]:
        """Take a turn."""
        if not self._admitted.acquire(blocking=False):
            raise LimitError("the server is busy with requests of this kind; try again shortly")
        try:
            with self._working:
                yield
        finally:
            self._admitted.release()


@functools.lru_cache(maxsize=_CATALOGUES_KEPT)
def _stored(path: Path | None, source: str = _UNNAMED) -> Catalogue:
    return parse_catalogue(path.read_text("utf-8"), source) if path else load_catalogue()


@functools.lru_cache(maxsize=_CATALOGUES_KEPT)
def _screened(workspace: Path, campaign: int) -> Catalogue:
    with Workspace(workspace) as opened:
        campaigns = CampaignStore(opened)
        return campaigns.targets(campaigns.get(campaign, with_ranking=False))


@dataclass(frozen=True, eq=False)
class Service:
    """One server's state."""

    workspace: Path
    runner: Runner
    problems: Mapping[str, Subject] = field(default_factory=dict)
    predicting: Lane = field(default_factory=lambda: Lane(*_PREDICTING))
    solving: Lane = field(default_factory=lambda: Lane(*_SOLVING))
    shooting: Lane = field(default_factory=lambda: Lane(*_SHOOTING))
    reading: Lane = field(default_factory=lambda: Lane(*_READING))
    flights: RecentFlights = field(default_factory=RecentFlights)

    def _path(self, catalogue_id: str) -> Path:
        return self.workspace / "catalogues" / f"{catalogue_id}.txt"

    def upload(self, data: bytes, label: str = "") -> tuple[str, Catalogue]:
        """Keep a catalogue under an id made from its content. Its latest label names it."""
        with self.reading():
            text = decoded(data, label or _UNNAMED, MAX_UNPACKED)
            catalogue = parse_catalogue(text, label or _UNNAMED)
            name = hashlib.sha256(text.encode()).hexdigest()[:16]
        if not (path := self._path(name)).exists():
            if len(list(path.parent.glob("*.txt"))) >= MAX_CATALOGUES:
                raise LimitError(
                    f"the server already holds its limit of {MAX_CATALOGUES} catalogues"
                )
            with replacing(path, durable=True) as scratch:
                scratch.write_text(text, "utf-8")
        if label:
            with replacing(path.with_suffix(".label")) as scratch:
                scratch.write_text(label, "utf-8")
        return name, catalogue

    def catalogue(self, catalogue_id: str | None) -> Catalogue:
        """An uploaded catalogue, or a bundled one."""
        if catalogue_id == ACCESSIBLE:
            return accessible()
        if not catalogue_id:
            return _stored(None)
        if not (path := self._path(catalogue_id)).exists():
            raise NotFoundError(f"no catalogue has the id {catalogue_id}", field="catalogue_id")
        label = path.with_suffix(".label")
        return _stored(path, label.read_text("utf-8") if label.exists() else _UNNAMED)

    def campaign_targets(self, campaign: int) -> Catalogue:
        """A campaign's own copy of its targets."""
        return _screened(self.workspace, campaign)


async def _service(request: Request) -> Service:
    return request.app.state.service


Served = Annotated[Service, Depends(_service)]
