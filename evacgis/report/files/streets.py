"""`streets.csv`: the streets and house numbers of each sector."""

from __future__ import annotations

import contextlib
import csv
from pathlib import Path

from evacgis.errors import VerificationError
from evacgis.messages import say
from evacgis.planning.canvass.street_list import street_rows
from evacgis.planning.record import Record
from evacgis.planning.verify.operation.canvass import list_faults
from evacgis.report.content.digest import Digest
from evacgis.report.files.spreadsheets import write_table

STREETS = "streets.csv"
# Scripts rely on these names, so they are the same in every language.
_HEADER = ("sector", "street", "numbers", "buildings", "residents", "no_address")


def write_streets(digest: Digest, path: str | Path) -> None:
    rows = street_rows(digest.record.layers, digest.words)
    if faults := list(list_faults([row[:3] for row in rows], digest.record.layers)):
        raise VerificationError(say("error.withheld", faults="; ".join(faults)))
    write_table(path, _HEADER, rows, digest.words)


def street_faults(record: Record, folder: Path) -> list[str]:
    """Where the file and the layers disagree. That it is missing or damaged, the seal tells."""
    with (
        contextlib.suppress(OSError, ValueError, IndexError, csv.Error),
        (folder / STREETS).open(encoding="utf-8-sig", newline="") as file,
    ):
        rows = csv.reader(file, delimiter=record.summary.words()("csv.separator"))
        return list(list_faults([(row[0], row[1], row[2]) for row in rows], record.layers))
    return []
