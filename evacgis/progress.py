"""Tells a caller which step a plan has reached, and lets the caller stop it."""

from __future__ import annotations

import contextlib
import logging
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar

from evacgis.errors import CancelledError
from evacgis.messages import say

Progress = Callable[[str], object]

_LOGGER = logging.getLogger("evacgis")
# Each thread has its own, so that plans made side by side do not hear of each other.
_progress: ContextVar[Progress | None] = ContextVar("progress", default=None)
_cancel: ContextVar[threading.Event | None] = ContextVar("cancel", default=None)


@contextlib.contextmanager
def watched(progress: Progress | None, cancel: threading.Event | None = None) -> Iterator[None]:
    """Within the block, steps go to `progress`, and the work stops once `cancel` is set."""
    tokens = _progress.set(progress or _progress.get()), _cancel.set(cancel or _cancel.get())
    try:
        yield
    finally:
        _progress.reset(tokens[0])
        _cancel.reset(tokens[1])


def step(description: str) -> None:
    """Say what is about to be done, such as "Reading city.osm.pbf"."""
    checkpoint()
    _LOGGER.info(description)
    if (progress := _progress.get()) is not None:
        progress(description)


def cancelled() -> bool:
    """For the callbacks of solvers, which must not raise."""
    return (cancel := _cancel.get()) is not None and cancel.is_set()


def checkpoint() -> None:
    """Every loop that can run for long calls this, at least a few times a second."""
    if cancelled():
        raise CancelledError(say("error.cancelled"))
