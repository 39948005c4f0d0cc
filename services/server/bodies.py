"""The bodies of the requests for queued work, with the server's limits."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import Field, create_model

from astro.mission.scenario import Scenario
from pipelines.learning.tasks import adaptable_leg
from pipelines.screening.request import ScreeningRequest
from services.server.context import Body, GivenScenario, Mission, Name
from surrogate.names import DEFAULT_MODEL, MODELS

# Tighter than the library's, since jobs run one at a time and each holds up everyone else's.
_MAX_NAMES, _MAX_TOP, _MAX_STEPS, _MAX_SHARDS = 1000, 50, 100_000, 1000
# Beyond any catalogue or registry: they only keep absurd integers out.
_MAX_ACCESSIBLE, _MAX_VERSION = 10**7, 10**9
_LIMITS: dict[str, dict[str, Any]] = {
    "targets": {"max_length": _MAX_NAMES},
    "top": {"le": _MAX_TOP},
    "most_accessible": {"le": _MAX_ACCESSIBLE},
}

ModelName = Literal[MODELS]  # type: ignore[valid-type]


def _screening_fields() -> dict[str, Any]:
    fields = {}
    for option, about in ScreeningRequest.options():
        holds: Any = Literal[about.choices] if about.choices else option.type
        default = option.default
        if holds == Sequence[str]:
            holds, default = list[Name], list(option.default)  # type: ignore[arg-type]
        limits = _LIMITS.get(option.name, {})
        fields[option.name] = (
            holds,
            Field(default, description=about.help, ge=about.least, **limits),
        )
    return fields


_Screening: Any = create_model("Screening", __base__=Body, **_screening_fields())


class CampaignRequest(_Screening, Mission):
    """The options of `chophouse screen`."""

    catalogue: str | None = Field(
        default=None, description="A catalogue's text, in place of catalogue_id."
    )


class ModelRequest(Body):
    """Which kind of model."""

    model: ModelName = DEFAULT_MODEL


class TrainingRequest(ModelRequest):
    """The options of `chophouse train`."""

    scenario: GivenScenario | None = Field(
        default=None,
        description="The scenario to adapt to, as for a campaign. Default: the workspace's latest "
        "spacecraft.",
    )
    fresh: bool = False
    steps: int | None = Field(default=None, ge=1, le=_MAX_STEPS)
    shards: int | None = Field(default=None, ge=1, le=_MAX_SHARDS)

    def checked_scenario(self) -> Scenario | None:
        """The scenario, if there is one, within the server's limits and the model's scope."""
        if self.scenario is None:
            return None
        scenario = Mission(scenario=self.scenario).checked_scenario()
        adaptable_leg(scenario, self.model, self.fresh)
        return scenario


class PromotionRequest(ModelRequest):
    """A version to make the champion."""

    version: int = Field(ge=1, le=_MAX_VERSION)
