"""Replaces a set of files in a folder, all or none."""

from __future__ import annotations

import contextlib
import os
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from pathlib import Path

from evacgis.errors import ExternalError, InputError
from evacgis.messages import say

_PREFIX = ".evacgis-"
# In a run's folder: the new files, the earlier ones, and a mark for each name that had no file.
_PARTS = ("new", "old", "absent")
_JOURNALS = ("-wal", "-shm", "-journal")
_ABANDONED_AFTER_S = 3600


def check_output_folder(folder: Path) -> None:
    """Refuse early what could only fail after the work is done."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(
            say("error.not_a_folder"), file=existing, remedy=say("remedy.other_folder")
        )


@contextlib.contextmanager
def replacing(folder: Path, names: Sequence[str]) -> Iterator[Path]:
    """Yields a scratch folder; the files put there replace `names` in `folder`.

    The first name vouches for the others. It is taken away first and put back last, so that a
    mixture of two runs never looks whole, even after a power cut; `recover` then undoes it.
    """
    check_output_folder(folder)
    for name in names:
        if (folder / name).is_dir():
            raise InputError(say("error.folder_in_the_way"), file=folder / name)
    # A GIS keeps these beside an open GeoPackage, and would play them into the new one.
    names = [*names, *(name + end for name in names if name.endswith(".gpkg") for end in _JOURNALS)]
    work, was_there = None, folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        recover(folder, names[0])
        # Not tempfile.mkdtemp: on Windows, files made there stay closed to other users.
        work = folder / (_PREFIX + uuid.uuid4().hex[:12])
        for part in _PARTS:
            (work / part).mkdir(parents=True)
        yield work / "new"
        _swap(folder, names, work)
    except OSError as error:
        theirs = error.filename and _PREFIX not in str(error.filename)
        cause = say("error.cannot_write", reason=error.strerror or error)
        raise ExternalError(cause, file=error.filename if theirs else folder) from error
    finally:
        # Earlier files that could not be put back stay here for `recover`.
        if work is not None and not _is_in_mid_swap(folder, work, names[0]):
            shutil.rmtree(work, ignore_errors=True)
        if not was_there:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _swap(folder: Path, names: Sequence[str], work: Path) -> None:
    written = [name for name in names if (work / "new" / name).exists()]
    for name in written:
        with (work / "new" / name).open("rb+") as file:
            os.fsync(file.fileno())
        if not (folder / name).exists():
            (work / "absent" / name).touch()
    try:
        for name in names:
            if (folder / name).exists():
                (folder / name).replace(work / "old" / name)
        for name in reversed(written):
            (work / "new" / name).replace(folder / name)
    except BaseException:
        if _is_in_mid_swap(folder, work, names[0]):
            _undo(folder, work, names[0])
        raise


def _is_in_mid_swap(folder: Path, work: Path, first_name: str) -> bool:
    begun = (work / "old" / first_name).exists() or (work / "absent" / first_name).exists()
    return begun and not (folder / first_name).exists()


def _undo(folder: Path, work: Path, first_name: str) -> None:
    """Can itself be cut short and repeated."""
    for mark in (work / "absent").iterdir():
        if not (work / "new" / mark.name).exists():
            (folder / mark.name).unlink(missing_ok=True)
    for path in sorted((work / "old").iterdir(), key=lambda path: path.name == first_name):
        path.replace(folder / path.name)
    (work / "absent" / first_name).unlink(missing_ok=True)


def recover(folder: Path, first_name: str) -> None:
    """Restore the earlier files if a run was killed in mid-swap, and clear up after it."""
    for work in folder.glob(_PREFIX + "[0-9a-f]" * 12):
        with contextlib.suppress(OSError):
            if _is_in_mid_swap(folder, work, first_name):
                _undo(folder, work, first_name)
                shutil.rmtree(work)
            elif time.time() - work.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(work)
