"""Markdown tables, and their places in a page."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence


def table(rows: Sequence[Mapping[str, object]]) -> str:
    """A line for each row. The first row's keys are the headings."""
    headings = list(rows[0])
    lines = [headings, ["---"] * len(headings), *([row[key] for key in headings] for row in rows)]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def side_by_side(columns: Mapping[str, Mapping[str, object]], *, corner: str = "") -> str:
    """A column for each entry, and a line for each of their keys."""
    labels = next(iter(columns.values()))
    return table(
        [
            {corner: label, **{name: column[label] for name, column in columns.items()}}
            for label in labels
        ]
    )


def listed(names: Iterable[str]) -> str:
    return "; ".join(names) or "none"


def per_cent(share: float) -> str:
    return f"{100 * share:.0f} %"


def _cell(value: object) -> str:
    text = f"{value:,.0f}" if isinstance(value, int | float) else str(value)
    return re.sub(r"([\\|<*_\[])", r"\\\1", text)


def with_blocks(page: str, blocks: Mapping[str, str]) -> str:
    """The page with each block between its `<!-- name -->` and `<!-- /name -->`."""
    for name, text in blocks.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        before, _, rest = page.partition(start)
        _, found, after = rest.partition(end)
        if not found:
            raise ValueError(f"the page has no place for a table: add {start} and {end}")
        page = f"{before}{start}\n\n{text}\n\n{end}{after}"
    return page
