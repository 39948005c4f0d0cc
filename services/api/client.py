"""Campaigns, trainings and models on a server, as the local functions return them."""

import http.client
import io
import json
import os
import time
import urllib.error
import urllib.request
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from astro.formats.catalogues import Catalogue
from astro.formats.catalogues.catalogue import NUMBER_COLUMNS
from astro.mission.scenario import Scenario
from astro.mission.solution import Status
from core.errors import ChophouseError, InputError
from core.tables import write_csv
from pipelines.runtime.progress import Progress
from pipelines.screening.campaigns import Campaign, CancelledError
from pipelines.screening.ranking import Ranked
from pipelines.screening.request import ScreeningRequest
from pipelines.store.jobs import OPEN, State

# The pauses between tries, which together give a server time to restart.
_WAITS_S = (0.5, 2.0, 5.0)
# Often enough for a progress bar, and far below the server's limit on the rate.
_POLL_S = 0.5
# Generous, since the server reads a whole catalogue before it answers an upload.
_TIMEOUT_S = 300
# More than a catalogue may have, so that the whole ranking is sent.
_ALL_ROWS = 10**7


class _NoRedirects(urllib.request.HTTPRedirectHandler):
    """A redirect would carry the token to wherever it points."""

    def redirect_request(self, *_: Any, **__: Any) -> None:
        return None


class Client:
    """A server's API. The token is CHOPHOUSE_TOKEN."""

    def __init__(self, url: str, progress: Progress | None = None) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(f"{url}: the server's address must begin with http:// or https://")
        self._url, self._progress = url.rstrip("/"), progress or Progress()

    def _send(self, path: str, body: bytes | None, kind: str = "application/json") -> bytes:
        """Retries are safe, since each carries the same idempotency key."""
        headers = {"Content-Type": kind, "Idempotency-Key": uuid.uuid4().hex}
        if token := os.environ.get("CHOPHOUSE_TOKEN"):
            headers["Authorization"] = f"Bearer {token}"
        request = urllib.request.Request(f"{self._url}/api/{path}", body, headers)
        for wait in (*_WAITS_S * (not path.endswith("rollback")), None):
            try:
                with urllib.request.build_opener(_NoRedirects).open(
                    request, timeout=_TIMEOUT_S
                ) as answer:
                    return bytes(answer.read())
            except urllib.error.HTTPError as error:
                try:
                    detail = json.load(error)["detail"]
                except (ValueError, KeyError, TypeError):
                    detail = f"HTTP {error.code} {error.reason}"
                ours = 400 <= error.code < 500 and error.code != 429
                raise (InputError if ours else ChophouseError)(f"{self._url}: {detail}") from None
            except (OSError, ValueError, http.client.HTTPException) as error:
                fault = getattr(error, "reason", error)
                time.sleep(wait or 0)
        raise ChophouseError(f"{self._url}: no answer: {fault}")

    def ask(self, path: str, body: dict[str, Any] | None = None) -> Any:
        """Get a path under /api, or post a body to it."""
        try:
            return json.loads(self._send(path, None if body is None else json.dumps(body).encode()))
        except json.JSONDecodeError:
            raise ChophouseError(f"{self._url}: this is not a Chophouse server") from None

    def _follow(self, path: str, counts: Callable[[Any], tuple[int, int]]) -> Any:
        stage, done = ("", 0), 0
        while (view := self.ask(path))["state"] in OPEN:
            now, total = counts(view)
            if view["stage"] and (view["stage"], total) != stage:
                self._progress.stage(*(stage := (view["stage"], total)))
                done = 0
            if now > done:
                self._progress.advance(now - done)
            done = max(done, now)
            time.sleep(_POLL_S)
        if view["state"] != State.FINISHED:
            kind = CancelledError if view["state"] == State.CANCELLED else ChophouseError
            raise kind(f"{self._url}: {view['state']}: {view['error'] or 'it can be resumed'}")
        return view

    def campaigns(self) -> list[Campaign]:
        """The server's campaigns, without their rankings."""
        return list(map(_campaign, self.ask("campaigns")))

    def campaign(self, number: int | None, action: str = "") -> Campaign:
        """A campaign, by default the latest, after `cancel` or `resume` if one is given."""
        if number is None:
            if not (known := self.campaigns()):
                raise InputError(f"{self._url}: the server has no campaigns")
            number = ([each for each in known if action and each.state != State.FINISHED] or known)[
                -1
            ].id
        if action:
            self.ask(f"campaigns/{number}/{action}", {})
        return _campaign(self.ask(f"campaigns/{number}?rows={_ALL_ROWS}"))

    def screen(
        self, scenario: Scenario, targets: Catalogue, request: ScreeningRequest, out: Path | None
    ) -> Campaign:
        """Submit a campaign, and wait for it."""
        text, columns = io.StringIO(), ("name", *NUMBER_COLUMNS, "dynamics")
        write_csv(
            text, columns, ([getattr(target, column) for column in columns] for target in targets)
        )
        stored = json.loads(
            self._send("catalogues", text.getvalue().encode(), "application/octet-stream")
        )
        number = self.ask(
            "campaigns",
            request.settings
            | {"scenario": scenario.model_dump(), "catalogue_id": stored["catalogue_id"]},
        )["id"]
        self._progress.notice(
            f"Campaign {number} is queued on {self._url}, and goes on there if this is interrupted."
        )
        return self.collect(number, out)

    def collect(self, number: int, out: Path | None) -> Campaign:
        """Wait for a campaign, and fetch its files."""
        self._follow(f"campaigns/{number}?rows=0", lambda view: (view["cells_done"], view["cells"]))
        if out is not None:
            with zipfile.ZipFile(
                io.BytesIO(self._send(f"campaigns/{number}/download", None))
            ) as archive:
                archive.extractall(out)
        return self.campaign(number)

    def train(self, options: dict[str, Any]) -> dict[str, Any]:
        """Submit a training, and wait for its result."""
        job = self.ask("models/retrain", options)
        return self._follow(f"jobs/{job['id']}", lambda view: (view["done"], view["total"]))[
            "result"
        ]


def _campaign(view: dict[str, Any]) -> Campaign:
    fields = {name: view[name] for name in Campaign.__dataclass_fields__ if name in view}
    ranking = [Ranked(**row | {"status": Status(row["status"])}) for row in view["ranking"]]
    fields |= {"scenario": Scenario.model_validate(view["scenario"]), "ranking": ranking}
    fields["state"] = State(view["state"])
    return Campaign(out=None, **fields)
