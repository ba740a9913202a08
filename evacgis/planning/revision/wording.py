"""What has changed, in words, for the top of the order, the briefing and the terminal."""

from __future__ import annotations

from typing import get_args

from evacgis.messages import Wording
from evacgis.planning.canvass.house_numbers import write_numbers
from evacgis.planning.revision.figures import ShelterFate, StreetChange
from evacgis.planning.summary import Summary


def changes(summary: Summary, words: Wording) -> list[tuple[str, list[str]]]:
    """Headings with their lines, the most urgent first; none for a first plan."""
    if (revision := summary.revision) is None:
        return []
    lines: dict[str, list[str]] = {
        fate: [words.name(shelter.name) for shelter in revision.shelters if shelter.change == fate]
        for fate in get_args(ShelterFate)
    }
    kept = lines.pop("kept")
    lines["added"] = [_street(street, words) for street in revision.added]
    lines["released"] = [_street(street, words) for street in revision.released]
    for change in ("moved", "new", "lifted"):
        lines[change] = [
            words(
                f"revision.post_{change}",
                post=post.post,
                distance=words.distance(post.moved_m),
                before=words.name(post.before),
                after=words.name(post.after),
            )
            for post in revision.posts
            if post.change == change
        ]
    lines["sectors"] = [", ".join(map(str, revision.sectors))] if revision.sectors else []
    now, before = summary.people["residents"], revision.previous_residents
    same = round(now) == round(before)
    lines["residents"] = [] if same else [words("revision.residents_line", now=now, before=before)]
    if not any(lines.values()):
        lines["nothing"] = [words("revision.as_before")]
    lines["kept"] = kept
    return [(words(f"revision.{key}"), texts) for key, texts in lines.items() if texts]


def _street(change: StreetChange, words: Wording) -> str:
    numbers = write_numbers(change.numbers, change.others, words) if change.numbers else ""
    text = words("revision.street", street=words.name(change.street), numbers=numbers).strip()
    return (
        words("revision.unnumbered", text=text, n=change.unnumbered) if change.unnumbered else text
    )
