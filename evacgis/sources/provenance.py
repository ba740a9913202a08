"""Where an input came from, for the credits and for the plan's record."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

Role = Literal["roads", "population", "shelters", "exits", "zone", "facilities", "addresses"]


@dataclass(frozen=True)
class Provenance:
    role: Role
    # A file's name without its folder, or a description of a download or an object.
    name: str
    sha256: str | None = None
    # ISO date of the data itself where the file states one; else None, never a guess.
    data_date: str | None = None
    # ISO date on which the file was last changed or downloaded.
    file_date: str | None = None
    credit: str | None = None
    # For a table: each of our keys with the header that it was read from.
    columns: tuple[tuple[str, str], ...] = ()
