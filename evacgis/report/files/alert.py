"""alert.xml: a message in the Common Alerting Protocol 1.2, for the authority to check and send."""

from __future__ import annotations

import math
import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import shapely
from shapely import affinity

from evacgis.messages import Wording, languages
from evacgis.planning.record import Record
from evacgis.planning.revision.compare import BLANK, alert_name

ALERT = "alert.xml"
MOST_POINTS = 100
SHORT, LONG = 90, 360
_NAMESPACE = "urn:oasis:names:tc:emergency:cap:1.2"
_DECIMALS = 5
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


def write_alert(record: Record, path: Path) -> None:
    summary, operation = record.summary, record.summary.scenario.operation
    earlier = summary.revision.alerts if summary.revision else []
    sender, identifier, sent = alert_name(record)
    polygons = [
        " ".join(f"{lat:.{_DECIMALS}f},{lon:.{_DECIMALS}f}" for lon, lat in part.exterior.coords)
        for part in covering_polygons(shapely.union_all(record.zone.geometry.to_numpy()))
    ]
    own = summary.words()
    alert = ElementTree.Element("alert", xmlns=_NAMESPACE)
    _add(alert, identifier=identifier, sender=sender, sent=sent)
    _add(alert, status="Exercise" if operation.exercise else "Draft")
    _add(alert, msgType="Update" if earlier else "Alert", scope="Public")
    _add(alert, note=own("alert.note_exercise" if operation.exercise else "alert.note"))
    _add(alert, references=" ".join(earlier))
    for language in dict.fromkeys([own.language, *languages()]):
        words = summary.words(language)
        short, long = alert_texts(record, words)
        info = ElementTree.SubElement(alert, "info")
        _add(
            info,
            language=language,
            category="Safety",
            event=_mark(record, words) + words("alert.event"),
        )
        _add(
            info, responseType="Evacuate", urgency="Expected" if operation.deadline else "Immediate"
        )
        _add(info, severity="Severe", certainty="Likely", senderName=operation.sender)
        _add(info, headline=short, description=long)
        _add(info, instruction=" ".join(_sentences(record, words)), contact=operation.hotline)
        area = ElementTree.SubElement(info, "area")
        _add(area, areaDesc=words("alert.area", place=_place(record, words)))
        for polygon in polygons:
            _add(area, polygon=polygon)
    ElementTree.indent(alert)
    path.write_bytes(ElementTree.tostring(alert, encoding="utf-8", xml_declaration=True) + b"\n")


def alert_texts(record: Record, words: Wording) -> tuple[str, str]:
    """Texts of at most 90 and 360 characters. What matters least goes first, and whole."""
    mark, place = _mark(record, words), _place(record, words)
    deadline = record.summary.scenario.operation.deadline or BLANK
    short = (
        mark + words(f"alert.short_{size}", place=place, deadline=deadline)
        for size in ("full", "place", "bare")
    )
    long = ""
    for sentence in _sentences(record, words):
        if len(longer := f"{long} {sentence}".strip()) <= LONG:
            long = longer
        long = long or mark + words("alert.short_bare")
    return next(text for text in short if len(text) <= SHORT), long


def _sentences(record: Record, words: Wording) -> list[str]:
    """All that the public is told, the most important first."""
    operation, revision = record.summary.scenario.operation, record.summary.revision
    deadline, reason = operation.deadline or BLANK, operation.reason.rstrip(". ") or BLANK
    leave = words("alert.leave", place=_place(record, words), deadline=deadline)
    sentences = [_mark(record, words) + leave]
    lost = (
        [s.name for s in revision.shelters if s.change not in ("kept", "opened")]
        if revision
        else []
    )
    if lost:
        sentences.append(words("alert.shelter_closed", names=list(map(words.name, lost))))
    sentences.append(words("alert.reason", reason=reason))
    opened = record.shelters[record.shelters["open"]].sort_values("expected", ascending=False)
    places = [", ".join(filter(None, (words.name(s.name), s.address))) for s in opened.itertuples()]
    if places:
        sentences.append(words("alert.shelter", n=len(places), names="; ".join(places)))
    sentences.append(words("alert.help", hotline=operation.hotline or BLANK))
    if indoors_m := record.summary.settings["zone"].get("indoors_m"):
        sentences.append(words("alert.indoors", m=indoors_m))
    return [*sentences, words("alert.bring")]


def _mark(record: Record, words: Wording) -> str:
    summary = record.summary
    marks = {"exercise": summary.scenario.operation.exercise, "update": summary.revision}
    return "".join(words(f"alert.{mark}") + " " for mark in marks if marks[mark])


def _place(record: Record, words: Wording) -> str:
    """The street nearest the zone's middle: coordinates tell a resident nothing."""
    zone, roads = record.summary.zone, record.roads
    roads = roads[roads["in_zone"] & (roads["name"] != "") & ~roads["name"].isin([*words.made_up])]
    if roads.empty or zone.lat is None:
        return words("alert.marked")
    middle = shapely.Point(zone.lon, zone.lat)
    street = roads["name"].iloc[np.argmin(shapely.distance(middle, roads.geometry.to_numpy()))]
    if zone.radius_m is None:
        return words("alert.around", street=street)
    return words("alert.circle", m=zone.radius_m, street=street)


def covering_polygons(zone: shapely.Geometry) -> list[shapely.Polygon]:
    """Polygons without holes, of 100 points in all, that hold the zone and little else."""
    # Degrees, with those of longitude shrunk: CAP's edges are straight in them, and not in metres.
    narrow = math.cos(math.radians(zone.centroid.y))
    flat = affinity.scale(zone, narrow, 1, origin=(0, 0))
    margin = max(math.sqrt(flat.area) / 2000, 3 * 10.0**-_DECIMALS)
    while True:
        wide = flat.simplify(margin / 4).buffer(margin, quad_segs=2)
        filled = shapely.union_all(
            shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(wide)))
        )
        cover = affinity.scale(filled.simplify(margin / 2), 1 / narrow, 1, origin=(0, 0))
        cover = shapely.transform(cover, lambda xy: xy.round(_DECIMALS))
        if (
            shapely.get_num_coordinates(cover) <= MOST_POINTS
            and cover.is_valid
            and cover.covers(zone)
        ):
            return list(shapely.get_parts(cover))
        margin *= 1.3


def _add(parent: ElementTree.Element, **texts: str) -> None:
    """The schema fixes the order of elements, so they are added as they are given."""
    for tag, text in texts.items():
        if text:
            ElementTree.SubElement(parent, tag).text = _NOT_IN_XML.sub(" ", text)
