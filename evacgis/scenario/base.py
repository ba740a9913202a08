"""What all settings are made of."""

from __future__ import annotations

from pathlib import Path
from typing import Annotated, Any

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
)

from evacgis.messages import say


def refuse_booleans(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError(say("setting.boolean"))
    return value


def as_tuple(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else (value,)


Number = Annotated[float, BeforeValidator(refuse_booleans)]
# The limits on all numbers lie far beyond real use, and keep the solvers' arithmetic sound.
Minutes = Annotated[Number, Field(ge=0, le=10_000)]
Count = Annotated[int, BeforeValidator(refuse_booleans), Field(ge=1)]
Names = Annotated[tuple[str, ...], BeforeValidator(as_tuple)]


class Section(BaseModel):
    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True
    )


class PinnedFile(Section):
    """A file to download, and the hash that it must have."""

    url: str
    sha256: Annotated[str, Field(pattern=r"^[0-9a-fA-F]{64}$")]


FileSource = Path | PinnedFile
