"""The options of shooting. The workbench draws its form, with its tooltips, from this model."""

from typing import Any, Literal, Self

from pydantic import ConfigDict, Field, model_validator

from core.schema import Section
from ocp.propagation import TOLERANCE

_SEARCHES = ["armijo", "armijo-wolfe", "quasi-wolfe", "auto-wolfe"]
_DIFFERENCES = ["forward", "backward", "central"]
_ADAPTIVE, _AUTO = {"direction": ["adaptive-lm"]}, {"step": ["auto-wolfe"]}


def _option(default: Any, says: str, *when: dict[str, Any], **limits: Any) -> Any:
    """An option, which applies when all the choices in any one of `when` are made."""
    return Field(default, description=says, json_schema_extra={"when": list(when)}, **limits)


class Settings(Section):
    """Unknowns and residuals are divided by their scales before any of these apply."""

    model_config = ConfigDict(allow_inf_nan=False)

    direction: Literal["newton", "lm", "adaptive-lm"] = _option(
        "adaptive-lm",
        "Newton's direction, or Levenberg-Marquardt's with a fixed or an adaptive damping.",
    )
    damping: float = _option(
        1e-3,
        "More damping shortens the step and turns it downhill. An adaptive one starts here, and "
        "also fades with the residual.",
        {"direction": ["lm", "adaptive-lm"]},
        gt=0,
    )
    max_damping: float = _option(1e6, "The most that the damping may grow to.", _ADAPTIVE, gt=0)
    damping_factor: float = _option(
        5.0, "What the damping is multiplied or divided by.", _ADAPTIVE, gt=1
    )
    poor_gain: float = _option(
        0.1,
        "A step that gains less than this share of its linear promise is poor: damping rises, and "
        "the curvature test comes on.",
        _ADAPTIVE,
        _AUTO,
        gt=0,
        lt=1,
    )
    good_gain: float = _option(
        0.4,
        "A step that gains more is good, and undoes both. A perfect Newton step gains 0.5.",
        _ADAPTIVE,
        _AUTO,
        gt=0,
        lt=1,
    )

    step: Literal["fixed", "armijo", "armijo-wolfe", "quasi-wolfe", "auto-wolfe"] = _option(
        "auto-wolfe",
        "How far to go: a fixed share, or back until the residual falls enough (Armijo) and its "
        "slope has flattened (Wolfe). quasi- reuses the old Jacobian; auto- tests when needed.",
    )
    relaxation: float = _option(
        1.0, "The share of the correction that is taken.", {"step": ["fixed"]}, gt=0, le=1
    )
    growth_limit: float | None = _option(
        None,
        "If given, a step is halved until the largest residual is under this many times the last.",
        {"step": ["fixed"]},
        gt=0,
    )
    backtrack: float = _option(
        0.5, "What a refused step is multiplied by.", {"step": _SEARCHES}, gt=0, le=0.95
    )
    bend: bool = _option(
        True,
        "Also try each step with a second-order correction, which follows curved valleys.",
        {"step": _SEARCHES},
    )
    decrease: float = _option(
        1e-4,
        "Armijo's test: the share of the promised fall that a step must achieve.",
        {"step": _SEARCHES},
        gt=0,
        lt=1,
    )
    curvature: float = _option(
        0.9,
        "Wolfe's test: the share of the first slope that may remain.",
        {"step": _SEARCHES[1:]},
        gt=0,
        lt=1,
    )
    near_absolute: float = _option(
        1e-3, "The curvature test comes on once the residual is this small.", _AUTO, ge=0
    )
    near_relative: float = _option(
        1e-2, "It also comes on at this share of the first residual.", _AUTO, ge=0
    )
    short_step: float = _option(0.1, "It also comes on after a step this short.", _AUTO, gt=0, le=1)

    jacobian: Literal["auto", "dual", "forward", "backward", "central"] = _option(
        "auto",
        "Exact dual numbers, or finite differences. auto takes dual numbers where they can follow "
        "the equations, and else central differences.",
    )
    richardson: int = _option(
        0,
        "Levels of extrapolation. Each adds the scheme's own order, and a set of integrations.",
        {"jacobian": _DIFFERENCES},
        ge=0,
        le=4,
    )
    adaptive_step: bool = _option(
        True,
        "Choose each column's step to balance truncation against the integration's noise.",
        {"jacobian": _DIFFERENCES},
    )
    difference_step: float = _option(
        1e-7,
        "The step of the differences.",
        {"jacobian": _DIFFERENCES, "adaptive_step": [False]},
        gt=0,
        le=1,
    )

    integrator: Literal["dormand-prince", "adams", "bdf"] = _option(
        "dormand-prince", "The compiled 5(4) pair, or CVODE: Adams if smooth, BDF if stiff."
    )
    accuracy: float = _option(1e-11, "The error allowed in each step.", ge=1e-14, le=1e-3)
    segments: int = _option(
        1, "Above 1, each arc restarts so many times (multiple shooting).", ge=1, le=64
    )
    arcs: Literal["given", "switching"] = _option(
        "given",
        "Follow the problem's sequence of arcs, if it has one, or the switching function's sign.",
    )
    stiffness: float = _option(
        1e3, "The weight of the penalty that holds limits on the states alone.", ge=0
    )
    convergence: float = _option(1e-8, "The largest residual of a solution.", gt=0)
    max_iterations: int = _option(200, "The most corrections in one run.", ge=1, le=100_000)
    tolerance: float = _option(
        TOLERANCE, "The error that the check by propagation allows, as a share of each scale.", gt=0
    )

    @model_validator(mode="after")
    def _check(self) -> Self:
        for low, high in (("poor_gain", "good_gain"), ("decrease", "curvature")):
            if getattr(self, low) >= getattr(self, high):
                raise ValueError(f"{low} must be below {high}")
        return self
