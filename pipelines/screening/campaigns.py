"""Stored campaigns: what was asked, how far it got, and the ranking."""

import dataclasses
import datetime as dt
import json
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from filelock import BaseFileLock, FileLock, Timeout

from astro.formats.catalogues import Catalogue
from astro.formats.catalogues.catalogue import NUMBER_COLUMNS
from astro.mission.scenario import Scenario
from core.errors import ChophouseError, ConflictError, NotFoundError
from pipelines.grids.porkchop import Porkchop
from pipelines.runtime.progress import Progress
from pipelines.runtime.workers import Workers
from pipelines.screening.adapting import Teacher, reason_to_adapt
from pipelines.screening.funnel import Funnel
from pipelines.screening.ledger import Ledger
from pipelines.screening.ranking import Ranked, restored
from pipelines.screening.request import ScreeningRequest
from pipelines.store import parquet
from pipelines.store.jobs import State
from pipelines.store.workspace import Workspace
from surrogate.mission.experts import out_of_range
from surrogate.network import Network
from surrogate.scope import unmodelled

# How often progress is written and a cancellation noticed. Each time costs a transaction.
_HEARTBEAT_S = 1.0
# Outlasts another process's glance at the lock, which it takes to see whether a campaign runs.
_LOCK_WAIT_S = 3.0
_UNFINISHED = f"state != '{State.FINISHED}'"


class CancelledError(ChophouseError):
    """The campaign was cancelled while it ran. It can still be resumed.

    Example:
        >>> import chophouse
        >>> try:
        ...     campaign = chophouse.screen(["P-2012LA"], top=0, workers=1)
        ... except chophouse.CancelledError:  # by `cancel_campaign`, from any process
        ...     campaign = chophouse.resume_campaign(workers=1)
        >>> campaign.state
        'finished'
    """


@dataclass(frozen=True)
class Campaign:
    """A screening campaign.

    Attributes:
        id: Its number in the workspace.
        created: When it was asked for, in UTC.
        state: `running`, `interrupted`, `cancelled` or `finished`. On a server it may also be
            `queued` or `failed`.
        targets: How many targets it screens.
        stage: The latest stage.
        cells_done: How far that stage got.
        cells: How many cells that stage has, or how many targets if it takes them in batches.
        method: The solver.
        top: How many of the best targets get a whole porkchop.
        catalogue: The name of the targets' source.
        out: The folder that its files go to.
        scenario: Its own copy of the scenario.
        model: The name of the surrogate that it uses, if any.
        model_version: That model's version.
        exact_porkchops: Whether those porkchops are solved instead of predicted.
        ranking: A row for each target, best first. It is empty until the campaign has finished.
        porkchops: Those of the best targets. Only a campaign that has just run locally has them.
        adapted: Whether it adapted its model to its spacecraft.
        audited: How many of the targets dropped on the surrogate's word were solved as a check.
        wrongly_dropped: How many of those have a flight within the tank.
        looked_again: How many more were therefore searched, with wider margins.
        rank_by: What the ranking is ordered by: `mass` or `time`.
        fronts: For each of the best targets, the trade of time against mass: verified flights
            within the tank, each longer and delivering more than the one before. A flight is a
            dict of `depart`, `tof_days`, `propellant_kg` and `final_mass_kg`.
        filters: The options that chose its targets. None if an earlier version stored it.

    Example:
        >>> import chophouse
        >>> campaign = chophouse.screen(["P-2012LA"], top=0, workers=1)
        >>> campaign.state, campaign.targets, campaign.ranking[0].target
        ('finished', 1, 'P-2012LA')
    """

    id: int
    created: str
    state: State
    targets: int
    stage: str
    cells_done: int
    cells: int
    method: str
    top: int
    catalogue: str
    out: Path | None
    scenario: Scenario = field(repr=False)
    model: str | None
    model_version: int | None
    exact_porkchops: bool
    ranking: list[Ranked] = field(default_factory=list, repr=False)
    porkchops: list[Porkchop] = field(default_factory=list, repr=False)
    adapted: bool = False
    audited: int = 0
    wrongly_dropped: int = 0
    looked_again: int = 0
    rank_by: str = ScreeningRequest.rank_by
    fronts: dict[str, list[dict[str, Any]]] = field(default_factory=dict, repr=False)
    filters: dict[str, Any] | None = field(default=None, repr=False)


class CampaignStore:
    """The campaigns of a workspace. Each keeps its own copy of its scenario and targets."""

    def __init__(self, workspace: Workspace, teacher: Teacher | None = None) -> None:
        self._workspace, self._teacher = workspace, teacher

    def create(
        self,
        scenario: Scenario,
        targets: Catalogue,
        request: ScreeningRequest,
        out: Path | None,
        network: Network | None,
    ) -> int:
        """Store a request, and return its id. It keeps its model, whatever is promoted later."""
        network = None if unmodelled(scenario.leg) else network
        stored = {"scenario": scenario.model_dump(), "filters": request.filters, **request.settings}
        stored |= {"catalogue": Path(targets.source).name, "out": out and str(out.absolute())}
        stored |= {
            "model": network and network.name,
            "model_version": network and network.version,
            "settled": False,  # until its first run has chosen whether to adapt the model
        }
        created = dt.datetime.now(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
        columns = dict(zip(NUMBER_COLUMNS, targets.numbers.T, strict=True))
        columns["dynamics"] = pa.array(map(targets.dynamics.get, range(len(targets))), pa.string())
        with self._workspace.transaction() as database:
            (number,) = database.execute(
                "INSERT INTO campaigns (created, state, targets, request) "
                "VALUES (?, ?, ?, ?) RETURNING id",
                (created, State.RUNNING, len(targets), json.dumps(stored)),
            ).fetchone()
            parquet.write(
                self._file(number, "targets"), pa.table({"name": targets.names, **columns})
            )
            if network:
                network.save(self._model_file(number))
        return int(number)

    def ids(self) -> list[int]:
        """Every campaign's id, oldest first."""
        with self._workspace.reading() as database:
            return [
                number for (number,) in database.execute("SELECT id FROM campaigns ORDER BY id")
            ]

    def _stored(self, number: int) -> dict[str, Any]:
        """A campaign's row and its request, with the defaults of any options that came later."""
        with self._workspace.reading() as database:
            row = database.execute(
                "SELECT * FROM campaigns WHERE id = ?", (str(number),)
            ).fetchone()
        if row is None:
            raise NotFoundError(
                f"{self._workspace.folder}: there is no campaign {number}; "
                "`chophouse campaigns list` shows them"
            )
        fields = dict(row)
        fields |= json.loads(fields.pop("request"))
        fields.setdefault("surrogate", fields["model"] is not None)
        return ScreeningRequest().settings | fields

    def get(self, number: int, with_ranking: bool = True) -> Campaign:
        """One campaign."""
        stored = self._stored(number)
        fields = {name: stored[name] for name in Campaign.__dataclass_fields__ if name in stored}
        fields |= {
            "state": State(fields["state"]),
            "scenario": Scenario.model_validate(fields["scenario"]),
            "out": fields["out"] and Path(fields["out"]),
        }
        if fields["state"] == State.RUNNING and not self._is_running(number):
            fields["state"] = State.INTERRUPTED
        if fields["state"] == State.FINISHED and with_ranking:
            table = parquet.read(self._file(number, "ranking"))
            fields["ranking"] = restored(table, fields["scenario"].craft.mass_kg)
        else:
            fields.pop("fronts", None)
        return Campaign(**fields)

    def cancel(self, number: int) -> Campaign:
        """Stop a campaign, in whichever process it runs. Its finished work stays."""
        if self.get(number, with_ranking=False).state == State.FINISHED:
            raise ConflictError(f"campaign {number} has already finished")
        self._update(number, "state = ?", (State.CANCELLED,), _UNFINISHED)
        return self.get(number)

    def run(self, number: int, workers: Workers, publish: Callable[[Campaign], None]) -> Campaign:
        """Run a campaign, or what is left of it. It is finished once `publish` has returned."""
        campaign = self.get(number, with_ranking=False)
        try:
            (lock := self._lock(number)).acquire(timeout=_LOCK_WAIT_S)
        except Timeout:
            raise ConflictError(
                f"campaign {number} is already running in another process"
            ) from None
        try:
            self._update(number, "state = ?", (State.RUNNING,), _UNFINISHED)
            workers.progress = _Heartbeat(self, number, workers.progress)
            ledger, targets = Ledger(self._workspace, number), self.targets(campaign)
            # The row's `targets` is a count: the targets were chosen when it was stored.
            request = ScreeningRequest.among(self._stored(number) | {"targets": ()})
            if not self._stored(number).get("settled", True):
                self._settle(campaign, request, targets, workers)
            network = self._network(self.get(number, with_ranking=False))
            funnel = Funnel(ledger, workers, campaign.scenario, targets, request.method, network)
            table, porkchops, fronts, audit = funnel.screen(request)
            # A finished campaign keeps its ranking, though a later version may try other cells.
            if campaign.state == State.FINISHED:
                table = parquet.read(self._file(number, "ranking"))
            else:
                parquet.write(self._file(number, "ranking"), table)
                self._note(number, audit._asdict() | {"fronts": fronts})
            campaign = dataclasses.replace(
                self.get(number, False),
                state=State.FINISHED,
                ranking=restored(table, campaign.scenario.craft.mass_kg),
                porkchops=porkchops,
                fronts=self._stored(number).get("fronts", {}),
            )
            publish(campaign)
            self._update(number, "state = ?, cells_done = cells", (State.FINISHED,))
        finally:
            lock.release()
        return campaign

    def _settle(
        self, campaign: Campaign, request: ScreeningRequest, targets: Catalogue, workers: Workers
    ) -> None:
        """Choose the model for good: the stored one, one adapted to the spacecraft, or none."""
        scenario, network, notice = (
            campaign.scenario,
            self._network(campaign),
            workers.progress.notice,
        )
        adapted = None
        if network and self._teacher and (why := reason_to_adapt(network, scenario, targets)):
            notice(f"Adapting the surrogate to this spacecraft first, since {why}.")
            if adapted := self._teacher(scenario, workers):
                (network := adapted).save(self._model_file(campaign.id, adapted=True))
            notice(f"The campaign uses {network.name}.")
        unseen = out_of_range(network, scenario.leg) if network else unmodelled(scenario.leg)
        if request.surrogate and unseen:
            notice(f"The surrogate's range excludes {unseen}, so the solvers search every target.")
            network = None
        model = {"model": network and network.name, "model_version": network and network.version}
        self._note(campaign.id, model | {"settled": True, "adapted": bool(network and adapted)})

    def _network(self, campaign: Campaign) -> Network | None:
        file = self._model_file(campaign.id, campaign.adapted)
        return Network.load(file, campaign.model_version or 0) if campaign.model else None

    def _note(self, number: int, fields: dict[str, Any]) -> None:
        """Add to a stored request."""
        with self._workspace.transaction() as database:
            query = "SELECT request FROM campaigns WHERE id = ?"
            stored = json.loads(database.execute(query, (number,)).fetchone()[0]) | fields
            statement = "UPDATE campaigns SET request = ? WHERE id = ?"
            database.execute(statement, (json.dumps(stored), number))

    def record(self, number: int, stage: str, done: int, cells: int) -> None:
        """Note a running campaign's progress, and stop it if it has been cancelled."""
        values = stage, done, cells
        if not self._update(
            number, "stage = ?, cells_done = ?, cells = ?", values, f"state != '{State.CANCELLED}'"
        ):
            raise CancelledError(
                f"campaign {number} was cancelled; `chophouse campaigns resume {number}` goes on"
            )

    def _update(
        self, number: int, change: str, values: tuple[object, ...] = (), only_if: str = "1"
    ) -> bool:
        with self._workspace.transaction() as database:
            statement = f"UPDATE campaigns SET {change} WHERE id = ? AND {only_if}"
            return database.execute(statement, (*values, number)).rowcount > 0

    def targets(self, campaign: Campaign) -> Catalogue:
        """A campaign's own copy of its targets."""
        table = parquet.read(self._file(campaign.id, "targets"))
        numbers = np.column_stack([table[name].to_numpy() for name in NUMBER_COLUMNS])
        dynamics = {at: kind for at, kind in enumerate(table["dynamics"].to_pylist()) if kind}
        return Catalogue(campaign.catalogue, table["name"].to_pylist(), numbers, {}, dynamics)

    def _file(self, number: int, name: str) -> Path:
        return self._workspace.folder / "campaigns" / str(number) / f"{name}.parquet"

    def _model_file(self, number: int, adapted: bool = False) -> Path:
        return self._file(number, "adapted" if adapted else "model").with_suffix(".safetensors")

    def _lock(self, number: int) -> BaseFileLock:
        return FileLock(self._workspace.folder / "locks" / f"campaign-{number}")

    def _is_running(self, number: int) -> bool:
        """The system frees a dead process's lock, so the lock tells what the database cannot."""
        try:
            with self._lock(number).acquire(blocking=False):
                return False
        except Timeout:
            return True


class _Heartbeat(Progress):
    """Passes progress on, and now and then notes it in the store."""

    def __init__(self, campaigns: CampaignStore, number: int, shown: Progress) -> None:
        self._campaigns, self._number, self._shown = campaigns, number, shown
        self._stage, self._done, self._cells, self._due = "", 0, 0, 0.0

    def stage(self, name: str, cells: int) -> None:
        self._stage, self._done, self._cells = name, 0, cells
        self._campaigns.record(self._number, name, 0, cells)
        self._shown.stage(name, cells)

    def advance(self, cells: int) -> None:
        self._done += cells
        self._shown.advance(cells)
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + _HEARTBEAT_S
            self._campaigns.record(self._number, self._stage, self._done, self._cells)

    def notice(self, message: str) -> None:
        self._shown.notice(message)
