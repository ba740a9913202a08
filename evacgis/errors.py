"""The errors that evacgis raises on purpose."""

from __future__ import annotations

from os import PathLike

from evacgis.messages import ENGLISH, Wording


class EvacgisError(Exception):
    """Base of every error here. Its text gives the file, the place, the cause and a remedy."""

    def __init__(
        self,
        cause: str,
        *,
        file: str | PathLike[str] | None = None,
        place: str | None = None,
        remedy: str | None = None,
    ) -> None:
        self._parts = (str(file or ""), place or "", cause, remedy or "")
        super().__init__(text_of(self, ENGLISH))


class InputError(EvacgisError, ValueError):
    """A file, setting or argument is wrong, and the user can mend it."""


class ExternalError(EvacgisError):
    """Something outside failed: a download, a server, the disk."""


class VerificationError(EvacgisError):
    """A plan or solution failed its independent check."""


class CancelledError(EvacgisError):
    """The caller asked for the work to stop."""


def text_of(error: EvacgisError, words: Wording, *, placed: bool = True) -> str:
    """An error in the reader's language; `str` gives it in English.

    Beside the field that caused it, it need not be `placed` by a file or a setting's name.
    """
    file, place, cause, remedy = map(words.text, error._parts)
    where = ", ".join(part for part in (file, place) if part)
    text = f"{where}: {cause}" if where and placed else cause
    if remedy:
        text = f"{text if text.endswith(('.', '?')) else text + '.'} {remedy}"
    return text
