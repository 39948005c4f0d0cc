"""The pieces from which checked settings are built."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict, Field

# No quantity comes near these, and products of several that are within them do not overflow.
_SMALLEST, _LARGEST = 1e-40, 1e40


def _not_huge(value: float) -> float:
    if abs(value) > _LARGEST:
        raise ValueError(f"{value:.3g} is too large to compute with")
    return value


def _not_tiny(value: float) -> float:
    if value < _SMALLEST:
        raise ValueError(f"{value:.3g} is too small to compute with")
    return value


# These three have no bound of size, so a limit of 1e99 may stand for none.
Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
# What is multiplied by, and what is also divided by.
Factor = Annotated[Number, AfterValidator(_not_huge)]
Scale = Annotated[Positive, AfterValidator(_not_huge), AfterValidator(_not_tiny)]


class Section(BaseModel):
    """Validated settings that never change and allow no unknown key.

    A key that is a Python keyword is a field's alias.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)
