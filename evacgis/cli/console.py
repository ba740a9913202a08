"""Results on standard output; progress and warnings on standard error."""

from __future__ import annotations

import contextlib
import sys
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path

from evacgis.messages import ENGLISH, Wording
from evacgis.progress import watched

# The language of progress and errors.
reader: ContextVar[Wording] = ContextVar("reader", default=ENGLISH)


def printable(text: str) -> str:
    """Names come from users' files, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0\u3000" else " " for c in text)


def tell(text: str) -> None:
    print(printable(reader.get().text(text)), file=sys.stderr, flush=True)


def show_result(text: str, warnings: Iterable[str], output: Path, words: Wording) -> None:
    for warning in warnings:
        tell(f"{words('page.warning')}: {warning}")
    print(printable(text.rstrip()))
    print(f"\n{words('page.open', file=str(output / 'map.html'))}")


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner on a terminal; a line for each step in a log."""
    words = reader.get()
    if not sys.stderr.isatty():
        with watched(lambda step: tell(f"{words.text(step)} ...")):
            yield
        return
    from rich.console import Console
    from rich.text import Text

    with (
        Console(stderr=True).status("") as spinner,
        watched(lambda step: spinner.update(Text(printable(words.text(step))))),
    ):
        yield
