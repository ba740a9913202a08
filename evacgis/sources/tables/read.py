"""One door to tables in text files, workbooks, vector files and data frames."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

from evacgis import progress
from evacgis.errors import InputError
from evacgis.messages import say
from evacgis.scenario import PinnedFile, TableSettings
from evacgis.sources.archives import unpacked
from evacgis.sources.files import Role, describe, local_file
from evacgis.sources.provenance import Provenance
from evacgis.sources.shapes.crs import Bounds
from evacgis.sources.shapes.vectors import is_vector, read_vector, table_of_frame
from evacgis.sources.tables.delimited import read_delimited, read_delimited_in_parts
from evacgis.sources.tables.spreadsheets import is_workbook, read_workbook
from evacgis.sources.tables.table import Table, Vocabulary

# A larger text file is read in parts, by a quicker and stricter parser.
WHOLE_FILE_BYTES = 10_000_000
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg")
Settings = TypeVar("Settings", bound=TableSettings)


@contextmanager
def opened(
    source: Any, settings: Settings, role: Role
) -> Iterator[tuple[Any, Settings, Provenance]]:
    """A data frame as it is, or a file fetched and unpacked, with the settings that then apply."""
    if not isinstance(source, str | PathLike | PinnedFile):
        yield source, settings, Provenance(role, say(f"table.{role}"))
        return
    path = local_file(source)
    progress.step(say("step.reading_table", file=path.name))
    with unpacked(path, settings.layer) as (inner, layer):
        yield inner, settings.model_copy(update={"layer": layer}), describe(role, path)


def read_tables(
    source: Any,
    settings: TableSettings,
    vocabulary: Vocabulary,
    *,
    prefer: str = "",
    bounds: Bounds | None = None,
) -> Iterator[Table]:
    """A file's or frame's rows, in one part or more. Rows outside `bounds` may be left out."""
    if not isinstance(source, Path):
        yield table_of_frame(source, say(f"table.{vocabulary.role}"), crs=settings.crs)
    elif source.suffix.lower() in _SHAPEFILE_PARTS:
        raise InputError(say("error.table_shapefile_part", stem=source.stem), file=source)
    elif is_workbook(source):
        yield read_workbook(source, vocabulary, sheet=settings.layer)
    elif is_vector(source):
        yield read_vector(
            source,
            layer=settings.layer,
            crs=settings.crs,
            encoding=settings.encoding,
            prefer=prefer,
            bounds=bounds,
        )
    elif bounds is not None and source.stat().st_size > WHOLE_FILE_BYTES:
        yield from read_delimited_in_parts(source, vocabulary, encoding=settings.encoding)
    else:
        yield read_delimited(source, vocabulary, encoding=settings.encoding)
