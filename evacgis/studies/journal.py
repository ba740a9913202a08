"""The finished incidents of a sweep on disk, a line each, so that it can be resumed."""

from __future__ import annotations

import contextlib
import hashlib
import json
import zlib
from pathlib import Path

import numpy as np

from evacgis._version import __version__
from evacgis.city.model import City
from evacgis.errors import ExternalError
from evacgis.messages import say
from evacgis.scenario import PinnedFile, Scenario
from evacgis.sources.files import sha256
from evacgis.studies.outcome import Outcome

Point = tuple[float, float]
_PATTERN = "sweep-{}.journal"


def journal_key(city: City, scenario: Scenario, radius_m: float) -> str:
    """Changes with whatever could change an incident's plan. The spacing could not."""
    digest = hashlib.sha256()
    residents = city.residents
    for part in (city.roads, city.shelter_sites, city.exits, residents, residents.access):
        for name in part.__dataclass_fields__:
            if isinstance(values := getattr(part, name), np.ndarray):
                is_text = values.dtype == object
                digest.update(ascii(values.tolist()).encode() if is_text else values.tobytes())
    settings = scenario.model_dump(
        mode="json",
        exclude={
            "name": True,
            "city": True,
            "download": True,
            "zone": {"at", "radius_m"},
            "map": True,
        },
    )
    for change, entry in zip(scenario.roads.changes, settings["roads"]["changes"], strict=True):
        if isinstance(change.polygon, Path):
            entry["polygon"] = sha256(change.polygon)
        elif isinstance(change.polygon, PinnedFile):
            entry["polygon"] = change.polygon.sha256
    inputs = [(source.name, source.sha256) for source in city.inputs]
    stops = city.bus_stops[["name", "node"]].to_dict("list")
    digest.update(ascii((__version__, float(radius_m), settings, inputs, stops)).encode())
    return digest.hexdigest()[:16]


class Journal:
    def __init__(self, folder: Path, key: str) -> None:
        self._path = folder / _PATTERN.format(key)

    def read(self) -> dict[Point, Outcome]:
        """A line that is cut off or damaged is skipped, and its incident planned again."""
        done = {}
        with contextlib.suppress(OSError), self._path.open("rb") as file:
            for line in file:
                checksum, _, text = line.strip().partition(b" ")
                if text and checksum == b"%08x" % zlib.crc32(text):
                    with contextlib.suppress(ValueError, KeyError, TypeError):
                        (lon, lat), record = json.loads(text)
                        done[lon, lat] = Outcome.from_json(record)
        return done

    def add(self, point: Point, outcome: Outcome) -> None:
        text = json.dumps([point, outcome.as_json()], separators=(",", ":")).encode()
        # The line break comes first, to end a line that an interruption cut off.
        self.append(b"\n%08x %s" % (zlib.crc32(text), text))

    def remove_others(self) -> None:
        for path in self._path.parent.glob(_PATTERN.format("[0-9a-f]" * 16)):
            if path != self._path:
                with contextlib.suppress(OSError):
                    path.unlink()

    def append(self, content: bytes) -> None:
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("ab") as file:
                file.write(content)
        except OSError as error:
            reason = error.strerror or error
            raise ExternalError(
                say("error.journal", reason=reason), file=self._path.parent
            ) from error
