"""The server's folder: the saved scenario, each tab's draft, and the issued versions."""

from __future__ import annotations

import contextlib
import json
import re
import secrets
from pathlib import Path
from typing import Any

TAB = r"[0-9a-f]{16}"
SCENARIO = "scenario.toml"
FIRST_LINE = "# Written by evacgis serve, again at every change. Edit a copy.\n"
# Every opening of the page makes a draft. Keeping more lets older tabs be reloaded.
_MOST_DRAFTS = 200


def _write(path: Path, text: str) -> None:
    """Whole or not at all."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        scratch.write_text(text, encoding="utf-8")
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


class Store:
    def __init__(self, folder: Path, fingerprint: str) -> None:
        """Drafts are kept apart by the `fingerprint` of the scenario from which they started."""
        self.folder = folder.absolute()
        self.drafts = self.folder / ".serve" / fingerprint
        self.drafts.mkdir(mode=0o700, parents=True, exist_ok=True)
        names = (SCENARIO, f"scenario-{fingerprint}.toml", f"scenario-{secrets.token_hex(4)}.toml")
        self.scenario = next(self.folder / name for name in names if self._is_ours(name))

    def _is_ours(self, name: str) -> bool:
        path = self.folder / name
        return not path.exists() or path.read_bytes().startswith(FIRST_LINE.strip().encode())

    def _newest_first(self) -> list[Path]:
        return sorted(self.drafts.glob("*.json"), key=lambda path: -path.stat().st_mtime_ns)

    def new_tab(self, after: str) -> tuple[str, dict[str, Any] | None]:
        """A tab's name, and the draft to go on from: that of the tab `after`, else the newest."""
        drafts = self._newest_first()
        for path in drafts[_MOST_DRAFTS:]:
            path.unlink()
        found = (self.draft(tab) for tab in (after, *(path.stem for path in drafts)))
        return secrets.token_hex(8), next(filter(None, found), None)

    def draft(self, tab: str) -> dict[str, Any] | None:
        with contextlib.suppress(OSError, ValueError):
            if re.fullmatch(TAB, tab):
                return dict(json.loads((self.drafts / f"{tab}.json").read_bytes()))
        return None

    def save_draft(self, tab: str, text: str) -> None:
        _write(self.drafts / f"{tab}.json", text)

    def save_scenario(self, text: str, folder: Path | None = None) -> None:
        _write(folder / SCENARIO if folder else self.scenario, FIRST_LINE + text)

    def version(self, number: int) -> Path:
        return self.folder / f"issued-{number}"

    def new_version(self) -> int:
        names = (path.name.removeprefix("issued-") for path in self.folder.glob("issued-*"))
        number = 1 + max((int(name) for name in names if name.isdecimal()), default=0)
        self.version(number).mkdir()
        return number
