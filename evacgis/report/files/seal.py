"""Tells whether a folder's files are the ones that were written together.

The GeoPackage holds a checksum of every other file, and of each key of plan.json. That finds slips
and mix-ups. It is no signature: whoever changes a file can change its checksum too.
"""

from __future__ import annotations

import csv
import hashlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path

from evacgis.messages import say
from evacgis.planning.summary import Summary

SUMMARY, GEOPACKAGE, PAGE = "plan.json", "plan.gpkg", "map.html"
ASSIGNMENTS, TIMETABLE = "assignments.csv", "timetable.csv"
_TAG = "EVACGIS_CHECKSUMS"


def seal_of(folder: Path) -> dict[str, str]:
    """The GeoPackage's metadata, for a folder that holds all the other files and no more."""
    files = {path.name: _of_file(path) for path in folder.iterdir() if path.name != SUMMARY}
    return {_TAG: json.dumps(files | _of_keys(folder), sort_keys=True)}


def file_faults(
    folder: Path, summary: Summary, metadata: Mapping[str, str] | None
) -> Iterator[str]:
    try:
        sealed = dict(json.loads((metadata or {})[_TAG]))
    except (KeyError, ValueError, TypeError):
        yield from _unsealed_faults(folder, summary)
        return
    keys = _of_keys(folder)
    for name, checksum in sealed.items():
        path = folder / Path(name).name
        if name not in keys and not path.is_file():
            yield say("fault.file_missing", name=name)
        elif (keys.get(name) or _of_file(path)) != checksum:
            yield say("fault.file_changed", name=name)


def _unsealed_faults(folder: Path, summary: Summary) -> Iterator[str]:
    """The first release wrote no checksums, so only its spreadsheets' totals can be checked."""
    totals = {ASSIGNMENTS: (3, summary.people["residents"])}
    if summary.buses:
        totals[TIMETABLE] = (4, summary.buses.carried)
    for name, (column, people) in totals.items():
        try:
            with (folder / name).open(encoding="utf-8-sig", errors="replace", newline="") as file:
                rows = list(csv.reader(file, delimiter=summary.words()("csv.separator")))
            if abs(sum(int(row[column]) for row in rows[1:]) - people) >= 1:
                yield say("fault.file_total", name=name, n=people)
        except OSError:
            yield say("fault.file_missing", name=name)
        except (ValueError, IndexError, csv.Error):
            yield say("fault.file_changed", name=name)
    if summary.row_counts and not (folder / PAGE).is_file():
        yield say("fault.file_missing", name=PAGE)


def _of_file(path: Path) -> str:
    # Version control and mail programs change the ends of lines, which does no harm.
    return hashlib.sha256(path.read_bytes().replace(b"\r\n", b"\n")).hexdigest()


def _of_keys(folder: Path) -> dict[str, str]:
    content = json.loads((folder / SUMMARY).read_bytes(), parse_int=float)
    texts = {key: json.dumps(value, sort_keys=True) for key, value in content.items()}
    return {f"{SUMMARY} ({key})": hashlib.sha256(texts[key].encode()).hexdigest() for key in texts}
