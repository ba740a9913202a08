"""The plan's alternatives and assumptions, as sentences."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
from markupsafe import Markup

from evacgis.messages import Wording, list_names, minutes_up
from evacgis.planning.destinations.shelters import default_cost
from evacgis.planning.summary import Improvement
from evacgis.report.content.digest import Digest
from evacgis.scenario import Scenario
from evacgis.scenario.people import SHARES

_SETTING = re.compile(rf"\b({'|'.join(Scenario.model_fields)})\.[a-z_]+|\[\[\w| --[a-z]+")


def nearer_choice_text(digest: Digest) -> str | None:
    choice, words = digest.summary.nearer_choice, digest.words
    if not choice:
        return None
    # Only the gain: these means are by the quickest roads, so they differ from the plan's own.
    saved_min = choice.instead_of_min - choice.to_shelter_min
    return words(
        "cost.nearer",
        extra=words.percent(choice.cost / digest.summary.cost - 1)
        if digest.summary.cost
        else words.number(choice.cost),
        saved=words.number(saved_min, 1),
        share=words.percent(saved_min / choice.instead_of_min),
        names=list_names(list(map(words.name, choice.shelters)), most=8),
        slack=f"{choice.cost_slack:g}",
    )


def _effects(change: Improvement, words: Wording) -> list[str]:
    """Every figure that the change moves, for better or worse."""

    def shown(key: str, value: float) -> str:
        if key == "to_shelter_min":
            return words.number(value, 1)
        return words.number(minutes_up(value) if key.endswith("_min") else value)

    effects = []
    for key in words.section("effect"):
        before, after = change.before.get(key), change.after.get(key)
        if before is not None and after is not None and shown(key, before) != shown(key, after):
            effects.append(words(f"effect.{key}", a=shown(key, before), b=shown(key, after)))
    return effects or [words("help.slight")]


def help_rows(digest: Digest) -> list[dict[str, Any]]:
    words = digest.words
    return [
        {
            "title": words(
                f"help.{change.kind}" if change.capacity_before else f"help.new_{change.kind}",
                name=words.name(change.name),
                a=change.capacity_before,
                b=change.capacity_after,
            ),
            "effects": _effects(change, words),
            "lon": change.lon,
            "lat": change.lat,
        }
        for change in digest.summary.would_help or []
    ]


def assumptions(digest: Digest) -> list[str]:
    summary, words = digest.summary, digest.words
    settings = summary.scenario
    roads, leave = settings.roads, settings.departures
    people = settings.people
    shares = {
        key: words("unit.percent", n=words.setting(round(100 * getattr(people, key), 3)))
        for key in SHARES
    }
    papers = people.leave_town and not (
        people.on_foot or people.assisted or people.walk_to_shelter_m
    )
    unit = "lane_capacity_vph" if roads.capacity_from_lanes else "capacity_vph"
    capacities = [
        f"{words.term('highway', kind)} {words.number(vph)}"
        for kind, vph in getattr(roads, unit)
        if vph
    ]
    texts = [
        words(
            "assume.shares" if papers else "assume.all_shares",
            metres=people.walk_to_shelter_m,
            **shares,
        ),
        words("assume.per_vehicle", n=words.setting(summary.per_vehicle)),
        words(f"staging.{summary.staging}"),
        words(
            "assume.departures",
            a=words.setting(leave.p50_min),
            b=words.setting(leave.p90_min),
        )
        if leave.p50_min and leave.p90_min
        else words("assume.at_once"),
        words(f"routing.{summary.routing}"),
        words("assume.window", n=words.setting(summary.window_min)),
        words(f"assume.{unit}", list=", ".join(capacities)),
    ]
    if digest.shelters["estimated"].any():
        texts.append(words("assume.floor", n=words.setting(settings.shelters.m2_per_person)))
    shelters = digest.shelters
    if len(shelters) and np.allclose(
        shelters["cost"], default_cost(shelters["capacity"]), rtol=0.01
    ):
        texts.append(words("assume.cost"))
    if summary.buses:
        keys = ("seats", "loading_min", "unloading_min", "walk_m")
        texts.append(
            words("assume.buses", **{k: words.setting(getattr(settings.buses, k)) for k in keys})
        )
    return [*texts, words("assume.left_out"), *(text for _, text in digest.notes("info"))]


def footnoted(text: str) -> Markup:
    """Sets the sentences that name a setting or a flag apart, in small print."""
    sentences = re.split(r"(?<=[.?!]) (?=[A-ZÀ-Þ]|[a-z_]+\.[a-z_]+)", text)
    small = Markup('<small class="footnote">{}</small>')
    return Markup(" ").join(
        small.format(sentence) if position and _SETTING.search(sentence) else sentence
        for position, sentence in enumerate(sentences)
    )
