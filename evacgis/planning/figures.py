"""What every part of plan.json is made of."""

from typing import Annotated

from pydantic import BaseModel, ConfigDict, Field, WrapValidator

# Pydantic would make plain text of a `Message`.
Text = Annotated[str, WrapValidator(lambda text, check: check(text) and text)]
Amount = Annotated[float, Field(ge=0)]


class Figures(BaseModel):
    """A part of plan.json. Keys that a later release adds are kept."""

    model_config = ConfigDict(frozen=True, strict=True, extra="allow", allow_inf_nan=False)
