"""Runs long work beside the server, tells of its steps, and stops it when it is overtaken."""

from __future__ import annotations

import asyncio
import contextlib
import logging
import threading
import time
from collections.abc import AsyncIterator, Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from evacgis.errors import CancelledError, EvacgisError, InputError, text_of
from evacgis.messages import Wording
from evacgis.progress import checkpoint, watched

# More threads let more tabs plan at once, and each plan needs its own memory.
_THREADS = 4
_LOGGER = logging.getLogger("evacgis")

Event = dict[str, Any]


def failure(error: Exception, words: Wording) -> Event:
    """`refused` says that the request was at fault, so that the page takes the edit back.

    `brief` is the sentence for the place of that edit.
    """
    if isinstance(error, EvacgisError):
        refused, text = isinstance(error, InputError), text_of(error, words)
        return {"error": text, "brief": text_of(error, words, placed=False), "refused": refused}
    if isinstance(error, MemoryError):
        return {"error": words("error.serve.memory"), "refused": True}
    if isinstance(error, OSError):
        return {"error": words("error.serve.disk", cause=error.strerror or error), "refused": False}
    _LOGGER.error("A request failed", exc_info=error)
    return {"error": words("error.serve.failed"), "refused": False}


class Jobs:
    def __init__(self) -> None:
        self._pool = ThreadPoolExecutor(_THREADS)
        self._latest: dict[str, threading.Event] = {}
        self._unfinished: set[threading.Event] = set()

    async def run(
        self, name: str, work: Callable[[], Event], words: Wording
    ) -> AsyncIterator[Event]:
        """The work's steps, then its result. Later work of that name stops it, as does leaving."""
        loop = asyncio.get_running_loop()
        events: asyncio.Queue[Event] = asyncio.Queue()
        cancel = threading.Event()
        self._latest.get(name, threading.Event()).set()
        self._latest[name] = cancel
        self._unfinished.add(cancel)

        def tell(event: Event) -> None:
            with contextlib.suppress(RuntimeError):  # the server has stopped
                loop.call_soon_threadsafe(events.put_nowait, event)

        def attempt() -> None:
            try:
                with watched(lambda step: tell({"step": words.text(step)}), cancel):
                    checkpoint()
                    tell(work())
            except CancelledError:
                tell({"cancelled": True})
            except Exception as error:
                tell(failure(error, words))
            finally:
                self._unfinished.discard(cancel)

        self._pool.submit(attempt)
        try:
            while "step" in (event := await events.get()):
                yield event
            yield event
        finally:
            cancel.set()
            if self._latest.get(name) is cancel:
                del self._latest[name]

    def stop(self, wait_s: float = 0) -> bool:
        """Whether all work has ended by then."""
        for cancel in list(self._unfinished):
            cancel.set()
        deadline = time.monotonic() + wait_s
        while self._unfinished and time.monotonic() < deadline:
            time.sleep(0.05)
        return not self._unfinished
