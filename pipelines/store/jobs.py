"""The durable queue of long work: campaigns and trainings, in the workspace's database."""

import datetime as dt
import enum
import json
import uuid
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from core.errors import ConflictError, LimitError, NotFoundError
from pipelines.store.workspace import Workspace

# Jobs run one at a time, so a longer queue would only hide how long the wait is.
MAX_QUEUED = 32


class State(enum.StrEnum):
    """How far a job or a campaign has got. The values are what is stored and sent."""

    QUEUED = "queued"
    RUNNING = "running"
    INTERRUPTED = "interrupted"  # never stored: a running campaign whose process has gone
    FINISHED = "finished"
    FAILED = "failed"
    CANCELLED = "cancelled"

    def __repr__(self) -> str:
        return repr(self.value)  # users see and compare states as plain text


OPEN = (State.QUEUED, State.RUNNING)
JOB_STATES = tuple(state for state in State if state is not State.INTERRUPTED)
_IS_OPEN = f"state IN ('{State.QUEUED}', '{State.RUNNING}')"


@dataclass(frozen=True)
class Job:
    """One piece of work."""

    id: int
    kind: str
    created: str
    state: State
    request: dict[str, Any]
    campaign: int | None
    stage: str
    done: int
    total: int
    error: str | None
    result: dict[str, Any] | None
    token: str  # marks what the job leaves elsewhere, so that a second run can find it


class JobStore:
    """A job is accepted once its row is committed, together with its campaign."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace

    def submit(
        self,
        kind: str,
        request: dict[str, Any],
        key: str | None,
        create: Callable[[], int | None],
        defaults: Mapping[str, Any] | None = None,
    ) -> tuple[Job, bool]:
        """Queue a job, unless one has this idempotency key. Return it, and whether it is new.

        `defaults` stand in for the options that a request was stored without, before they existed.
        """
        with self._workspace.transaction() as database:
            if known := self._where("key = ?", key):
                if (known[0].kind, {**(defaults or {}), **known[0].request}) != (kind, request):
                    raise ConflictError("this idempotency key was used for a different request")
                return known[0], False
            self._check_room()
            created = dt.datetime.now(dt.UTC).strftime("%Y-%m-%dT%H:%M:%SZ")
            row = kind, created, json.dumps(request), key, create(), uuid.uuid4().hex
            cursor = database.execute(
                "INSERT INTO jobs (kind, created, request, key, campaign, token) VALUES (?, ?, "
                "?, ?, ?, ?)",
                row,
            )
            return self.get(cursor.lastrowid or 0), True

    def _check_room(self) -> None:
        if len(self._where(_IS_OPEN)) >= MAX_QUEUED:
            raise LimitError(f"the queue is full, at {MAX_QUEUED} jobs; try again later")

    def _where(self, condition: str, *values: object) -> list[Job]:
        with self._workspace.reading() as database:
            rows = [
                dict(row)
                for row in database.execute(
                    f"SELECT * FROM jobs WHERE {condition} ORDER BY id", values
                )
            ]
        for row in rows:
            del row["key"]
            row["state"] = State(row["state"])
            row |= {name: row[name] and json.loads(row[name]) for name in ("request", "result")}
        return [Job(**row) for row in rows]

    def all(self) -> list[Job]:
        """Every job, oldest first."""
        return self._where("1")

    def get(self, number: int) -> Job:
        """One job."""
        if not (found := self._where("id = ?", str(number))):
            raise NotFoundError(f"there is no job {number}")
        return found[0]

    def of_campaign(self, number: int) -> Job | None:
        """A campaign's latest job, if it has had one."""
        return next(reversed(self._where("campaign = ?", str(number))), None)

    def next(self) -> Job | None:
        """The oldest open job. One that is `running` here was cut off, and goes on."""
        return next(iter(self._where(_IS_OPEN)), None)

    def update(self, number: int, **changes: Any) -> bool:
        """Change an open job. Return False if it has ended meanwhile."""
        values = [
            json.dumps(value) if isinstance(value, dict) else value for value in changes.values()
        ]
        with self._workspace.transaction() as database:
            columns = ", ".join(f"{name} = ?" for name in changes)
            statement = f"UPDATE jobs SET {columns} WHERE id = ? AND {_IS_OPEN}"
            return database.execute(statement, (*values, number)).rowcount > 0
