"""The pieces from which checked settings are built."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field

Number = Annotated[float, Field(strict=True, allow_inf_nan=False)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]


class Section(BaseModel):
    """Validated settings that never change and allow no unknown key.

    A key that is a Python keyword is a field's alias.
    """

    model_config = ConfigDict(frozen=True, extra="forbid", serialize_by_alias=True)
