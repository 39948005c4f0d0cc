"""Routes for queued work: campaigns, trainings and the models that come of them."""

import dataclasses
import io
import operator
import zipfile
from pathlib import Path
from typing import Annotated, Any

import pydantic_core
from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import FileResponse

from core.errors import ConflictError
from pipelines.screening.campaigns import CampaignStore
from pipelines.screening.ranking import COLUMNS
from pipelines.screening.request import ScreeningRequest
from pipelines.screening.selection import campaign_targets
from pipelines.store.jobs import OPEN, Job, JobStore, State
from pipelines.store.workspace import Workspace
from services.api import models
from services.output import declination, remarks, verdicts
from services.output.export import figures_of
from services.server.bodies import (
    CampaignRequest,
    ModelName,
    ModelRequest,
    PromotionRequest,
    TrainingRequest,
)
from services.server.context import MAX_NAME, Served, Service
from services.server.job import report_folder
from services.server.scenarios import spacecraft_name
from surrogate.mission.model import TASK
from surrogate.names import DEFAULT_MODEL
from surrogate.registry import ModelVersion, champion

router = APIRouter(prefix="/api")
Key = Annotated[str | None, Header(alias="Idempotency-Key", min_length=1, max_length=MAX_NAME)]
# The page polls these lists, so they hold only the latest entries.
_LISTED = 200
# A browser is slow with a longer ranking; `rows` asks for more.
_ROWS_SENT = 1000


def _current(service: Service, job: Job) -> Job:
    return (
        dataclasses.replace(job, **service.runner.unrecorded.get(job.id, {}))
        if job.state in OPEN
        else job
    )


def _campaign(service: Service, opened: Workspace, number: int, rows: int = 0) -> dict[str, Any]:
    campaign = CampaignStore(opened).get(number, with_ranking=rows > 0)
    job = JobStore(opened).of_campaign(number)
    view = {
        name: value for name, value in vars(campaign).items() if name not in ("out", "porkchops")
    }
    view |= {
        "scenario": campaign.scenario.model_dump(),
        "ranking": [vars(row) for row in campaign.ranking[:rows]],
        "trades_mass": campaign.scenario.leg.trades_mass,
        "figures": figures_of(campaign.scenario.leg),
        "warnings": declination.of_campaign(campaign),
        "verdicts": verdicts.counts(campaign) if campaign.ranking else None,
        "summary": verdicts.sentences(campaign) if campaign.ranking else [],
        "spacecraft": spacecraft_name(campaign.scenario),
        "chosen_by": remarks.filters(campaign.filters),
        "has_report": (report_folder(service.workspace, number) / "report.html").exists(),
        "error": None,
    }
    if job and (
        (job := _current(service, job)).state in OPEN
        or campaign.state in (State.QUEUED, State.INTERRUPTED)
    ):
        view |= {"state": job.state, "error": job.error}
    return view | {"catalogue_id": job and job.request.get("catalogue_id")}


@router.post("/campaigns", status_code=202)
def submit_campaign(
    service: Served, response: Response, asked: CampaignRequest | None = None, key: Key = None
) -> dict[str, Any]:
    """Queue a campaign. A repeat with the same Idempotency-Key answers 200 with the first one."""
    asked = asked or CampaignRequest()
    scenario = asked.checked_scenario()
    if asked.catalogue is not None:
        asked = asked.model_copy(
            update={
                "catalogue": None,
                "catalogue_id": service.upload(asked.catalogue.encode(errors="replace"))[0],
            }
        )
    request = ScreeningRequest.among(body := asked.model_dump())
    scenario, chosen = campaign_targets(scenario, service.catalogue(asked.catalogue_id), request)
    network = champion(service.workspace, TASK) if request.surrogate else None
    with Workspace(service.workspace) as opened:

        def create() -> int:
            return CampaignStore(opened).create(scenario, chosen, request, None, network)

        job, new = JobStore(opened).submit(
            "campaign", body, key, create, CampaignRequest().model_dump()
        )
        response.status_code = 202 if new else 200
        response.headers["Location"] = f"/api/campaigns/{job.campaign}"
        return _campaign(service, opened, job.campaign or 0)


@router.get("/campaigns")
def list_campaigns(service: Served) -> list[dict[str, Any]]:
    """The latest 200 campaigns, oldest first, without their rankings."""
    with Workspace(service.workspace) as opened:
        return [
            _campaign(service, opened, number) for number in CampaignStore(opened).ids()[-_LISTED:]
        ]


@router.get("/campaigns/{id}")
def show_campaign(
    id: int, service: Served, rows: Annotated[int, Query(ge=0)] = _ROWS_SENT
) -> dict[str, Any]:
    """A campaign's progress and, once it has finished, the first rows of its ranking."""
    with Workspace(service.workspace) as opened:
        return _campaign(service, opened, id, rows)


@router.get("/campaigns/{id}/columns")
def ranking_columns(id: int, service: Served) -> Response:
    """The whole ranking as a list for each column, less the empty columns. It is quick to read."""
    with Workspace(service.workspace) as opened:
        ranking = CampaignStore(opened).get(id).ranking
    columns = {name: list(map(operator.attrgetter(name), ranking)) for name in COLUMNS}
    filled = {name: cells for name, cells in columns.items() if cells.count(None) < len(cells)}
    return Response(
        pydantic_core.to_json(filled, inf_nan_mode="null"), media_type="application/json"
    )


@router.post("/campaigns/{id}/cancel")
def cancel_campaign(id: int, service: Served) -> dict[str, Any]:
    """Stop a campaign. Its finished tiles stay."""
    with Workspace(service.workspace) as opened:
        with opened.transaction():
            CampaignStore(opened).cancel(id)
            if job := JobStore(opened).of_campaign(id):
                JobStore(opened).update(job.id, state=State.CANCELLED)
        return _campaign(service, opened, id)


@router.post("/campaigns/{id}/resume", status_code=202)
def resume_campaign(id: int, service: Served) -> dict[str, Any]:
    """Queue what is left of a campaign, unless that is already under way."""
    with Workspace(service.workspace) as opened, opened.transaction():
        view = _campaign(service, opened, id)
        if view["state"] not in OPEN:
            JobStore(opened).submit(
                "campaign", {"catalogue_id": view["catalogue_id"]}, None, lambda: id
            )
        return _campaign(service, opened, id)


def _report(service: Service, number: int) -> Path:
    folder = report_folder(service.workspace, number)
    if (
        show_campaign(number, service, 0)["state"] != State.FINISHED
        or not (folder / "report.html").exists()
    ):
        raise ConflictError(f"campaign {number} has no report yet; wait for it, or resume it")
    return folder


@router.get("/campaigns/{id}/ranking.csv", response_class=FileResponse)
def download_ranking(id: int, service: Served) -> Response:
    """The whole ranking."""
    return FileResponse(
        _report(service, id) / "ranking.csv", media_type="text/csv", filename=f"ranking-{id}.csv"
    )


@router.get("/campaigns/{id}/report.html", response_class=FileResponse)
def show_report(id: int, service: Served) -> Response:
    """The report, for a browser to show."""
    return FileResponse(_report(service, id) / "report.html", media_type="text/html")


@router.get("/campaigns/{id}/download", response_class=Response)
def download_campaign(id: int, service: Served) -> Response:
    """The ranking, the report, the porkchops and the flights, as a zip file."""
    folder, packed = _report(service, id), io.BytesIO()
    with (
        service.reading(),
        zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for path in sorted(folder.rglob("[!.]*.*")):
            archive.write(path, path.relative_to(folder))
    return Response(
        packed.getvalue(),
        media_type="application/zip",
        headers={"Content-Disposition": f'attachment; filename="campaign-{id}.zip"'},
    )


@router.get("/jobs")
def list_jobs(service: Served) -> list[Job]:
    """The latest 200 jobs, oldest first."""
    with Workspace(service.workspace) as opened:
        return [_current(service, job) for job in JobStore(opened).all()[-_LISTED:]]


@router.get("/jobs/{id}")
def show_job(id: int, service: Served) -> Job:
    """One job, with a training's result once it has finished."""
    with Workspace(service.workspace) as opened:
        return _current(service, JobStore(opened).get(id))


@router.post("/jobs/{id}/cancel")
def cancel_job(id: int, service: Served) -> Job:
    """Stop a job."""
    with Workspace(service.workspace) as opened:
        jobs = JobStore(opened)
        jobs.update(jobs.get(id).id, state=State.CANCELLED)
        return jobs.get(id)


@router.post("/models/retrain", status_code=202)
def retrain(
    service: Served, response: Response, asked: TrainingRequest | None = None, key: Key = None
) -> Job:
    """Queue a training. The new model serves as soon as it wins on held-out targets."""
    (asked := asked or TrainingRequest()).checked_scenario()
    with Workspace(service.workspace) as opened:
        job, new = JobStore(opened).submit(
            "training",
            asked.model_dump(),
            key,
            lambda: None,
            TrainingRequest().model_dump(),
        )
    response.status_code, response.headers["Location"] = 202 if new else 200, f"/api/jobs/{job.id}"
    return job


@router.get("/models")
def list_models(service: Served, model: ModelName = DEFAULT_MODEL) -> list[ModelVersion]:
    """A model's versions, each with its held-out errors, its rival's and the verdict."""
    return models.list_models(model=model, workspace=service.workspace)


@router.post("/models/promote")
def promote_model(asked: PromotionRequest, service: Served) -> ModelVersion:
    """Make a version the champion."""
    return models.promote_model(asked.version, model=asked.model, workspace=service.workspace)


@router.post("/models/rollback")
def rollback_model(service: Served, asked: ModelRequest | None = None) -> ModelVersion:
    """Go back to the champion before this one."""
    return models.rollback_model(model=(asked or ModelRequest()).model, workspace=service.workspace)
