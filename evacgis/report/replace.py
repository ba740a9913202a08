"""Replaces a set of files in a folder, all or none."""

from __future__ import annotations

import contextlib
import shutil
import tempfile
import time
from collections.abc import Iterator, Sequence
from pathlib import Path

from evacgis.errors import ExternalError, InputError

_PREFIX = ".evacgis-"
_ABANDONED_AFTER_S = 3600


def check_output_folder(folder: Path) -> None:
    """Refuse early what could only fail after the work is done."""
    existing = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not existing.is_dir():
        raise InputError(
            "this is a file, not a folder", file=existing, remedy="Name another output folder."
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
            raise InputError(
                "a folder stands where a file must go", file=folder / name, remedy="Move it away."
            )
    work, was_there = None, folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        recover(folder, names[0])
        work = Path(tempfile.mkdtemp(prefix=_PREFIX, dir=folder))
        new, old = work / "new", work / "old"
        new.mkdir()
        old.mkdir()
        yield new
        _swap(folder, names, new, old)
    except OSError as error:
        raise ExternalError(
            f"could not write the results ({error.strerror or error})",
            file=error.filename
            if error.filename and _PREFIX not in str(error.filename)
            else folder,
            remedy="Check the free space and your rights, and close programs that have these files "
            "open. Earlier results are unchanged.",
        ) from error
    finally:
        # Earlier files that could not be put back stay here for `recover`.
        if work is not None and (
            (folder / names[0]).exists() or not (work / "old" / names[0]).exists()
        ):
            shutil.rmtree(work, ignore_errors=True)
        if not was_there:
            with contextlib.suppress(OSError):
                folder.rmdir()


def _swap(folder: Path, names: Sequence[str], new: Path, old: Path) -> None:
    written = [name for name in names if (new / name).exists()]
    try:
        for name in names:
            if (folder / name).exists():
                (folder / name).replace(old / name)
        for name in reversed(written):
            (new / name).replace(folder / name)
    except BaseException:
        for name in written:
            if not (new / name).exists():
                (folder / name).unlink(missing_ok=True)
        _put_back(folder, old, names[0])
        raise


def _put_back(folder: Path, old: Path, first_name: str) -> None:
    for path in sorted(old.iterdir(), key=lambda path: path.name == first_name):
        path.replace(folder / path.name)


def recover(folder: Path, first_name: str) -> None:
    """Restore the earlier files if a run was killed in mid-swap, and clear up after it."""
    for work in folder.glob(_PREFIX + "*"):
        with contextlib.suppress(OSError):
            if (work / "old" / first_name).exists() and not (folder / first_name).exists():
                _put_back(folder, work / "old", first_name)
                shutil.rmtree(work)
            elif time.time() - work.stat().st_mtime > _ABANDONED_AFTER_S:
                shutil.rmtree(work)
