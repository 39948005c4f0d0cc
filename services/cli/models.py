"""The command `train`, and those under `models`."""

import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from services.cli import options
from services.cli.display import TerminalProgress, print_table
from surrogate.names import DEFAULT_MODEL, DEFAULT_SHAPE, MODELS, SHAPES

app = Typer(help="List, promote or roll back the versions of a model.", no_args_is_help=True)

Model = Annotated[str, Option("--model", metavar="NAME", help=f"{options.one_of(MODELS)}.")]
_SCORES = {
    "median_error": "median error %",
    "mean_error": "mean error %",
    "wrong_verdicts": "wrong verdicts %",
    "covered_by_90_percent": "in 90 % interval",
}


def _percent(scores: dict[str, Any]) -> list[float]:
    return [round(100 * scores[key], 2) for key in _SCORES]


def train(
    scenario: Annotated[
        Path | None,
        Option(
            metavar="FILE|NAME",
            help="The scenario to adapt to. Default: the workspace's latest spacecraft.",
        ),
    ] = None,
    model: Model = DEFAULT_MODEL,
    fresh: Annotated[
        bool, Option("--fresh", help="Start from nothing, not from the champion.")
    ] = False,
    steps: Annotated[int | None, Option(metavar="N", help="Steps of the optimiser.")] = None,
    shards: Annotated[
        int | None, Option(metavar="N", help="Shards of new solves for each network.")
    ] = None,
    shape: Annotated[
        str, Option(help=f"With --fresh: {options.one_of(SHAPES)} (9 x 128, ReLU).")
    ] = DEFAULT_SHAPE,
    seed: int = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Also write the model to this file.")
    ] = None,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
    server: options.Server = None,
    workers: options.Workers = None,
    ray: options.Ray = None,
) -> None:
    """Adapt a surrogate to a spacecraft, and promote it if it wins on held-out targets."""
    from services.api import models

    with TerminalProgress() as progress:
        done = models.train(
            scenario=scenario,
            model=model,
            fresh=fresh,
            steps=steps,
            shards=shards,
            shape=shape,
            seed=seed,
            out=out,
            workspace=workspace,
            server=server,
            workers=workers,
            ray=ray,
            progress=progress,
        )
    if as_json:
        print(json.dumps(vars(done), indent=2))
        return
    rivals = (done.champion, done.champion_scores), (done.name, done.scores)
    print_table(
        ["held-out set", "model", *_SCORES.values()],
        ([held, name, *_percent(scores[held])] for held in done.scores for name, scores in rivals),
    )
    print(f"{done.name}: {done.verdict}")
    print(
        f"{done.name} is promoted to champion."
        if done.promoted
        else f"{done.champion} stays the champion."
    )


@app.command("list")
def list_all(
    model: Model = DEFAULT_MODEL,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
    server: options.Server = None,
) -> None:
    """List a model's versions, each beside the champion that it met, and why it won or lost."""
    from services.api import models

    versions = models.list_models(model=model, workspace=workspace, server=server)
    if as_json:
        print(json.dumps([vars(each) for each in versions], indent=2))
        return
    rows = []
    for each in versions:
        row = [each.version, "champion" * each.champion, each.name, each.created]
        for held in list(each.scores)[:1]:
            row += [*_percent(each.scores[held]), held]
            if rival := each.rival_scores.get(held):
                row += [each.rival, _percent(rival)[0]]
        rows.append(row)
    compared = "held-out set", "met", "its median error %"
    print_table(["version", "alias", "name", "created", *_SCORES.values(), *compared], rows)
    print("Compare errors only along a row: each version was tested on targets of its own.")
    for each in versions:
        print(f"Version {each.version}: {each.verdict}")


@app.command()
def promote(
    version: Annotated[int, Argument(help="From `models list`.")],
    model: Model = DEFAULT_MODEL,
    workspace: options.Workspace = None,
    server: options.Server = None,
) -> None:
    """Make a version the champion."""
    from services.api import models

    print(
        f"{models.promote_model(version, model=model, workspace=workspace, server=server).name} "
        "is the champion."
    )


@app.command()
def rollback(
    model: Model = DEFAULT_MODEL, workspace: options.Workspace = None, server: options.Server = None
) -> None:
    """Go back to the champion before this one."""
    from services.api import models

    print(
        f"{models.rollback_model(model=model, workspace=workspace, server=server).name} is the "
        "champion."
    )
