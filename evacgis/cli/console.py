"""Results on standard output; progress and warnings on standard error."""

from __future__ import annotations

import contextlib
import logging
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from evacgis.report.wording import Wording


class _Relay(logging.Handler):
    def __init__(self, show: Callable[[str], None]) -> None:
        super().__init__()
        self._show = show

    def emit(self, record: logging.LogRecord) -> None:
        self._show(printable(record.getMessage()))


def printable(text: str) -> str:
    """Names come from users' files, and must not be able to steer the terminal."""
    return "".join(c if c.isprintable() or c in "\n\xa0\u3000" else " " for c in text)


def tell(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


def show_result(text: str, warnings: Iterable[str], output: Path, words: Wording) -> None:
    for warning in warnings:
        tell(f"{words('page.warning')}: {warning}")
    print(printable(text.rstrip()))
    print(f"\n{words('page.open', file=str(output / 'map.html'))}")


@contextlib.contextmanager
def showing_progress() -> Iterator[None]:
    """A spinner on a terminal; a line for each step in a log."""
    logger = logging.getLogger("evacgis")
    with contextlib.ExitStack() as stack:
        handler = _Relay(lambda text: tell(f"{text} ..."))
        if sys.stderr.isatty():
            from rich.console import Console
            from rich.text import Text

            status = stack.enter_context(Console(stderr=True).status("Starting"))
            handler = _Relay(lambda text: status.update(Text(text)))
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, handler)
        logger.addHandler(handler)
        logger.setLevel(logging.INFO)
        yield
