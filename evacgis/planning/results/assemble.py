"""Puts a plan together, and checks it."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from evacgis.arrays import Rows
from evacgis.city.model import City
from evacgis.messages import Message
from evacgis.notes import Note, note
from evacgis.planning.canvass.result import Canvass, canvass
from evacgis.planning.cordon.posts import cordon_layers
from evacgis.planning.groups import FATES
from evacgis.planning.operation.estimate import clock_notes
from evacgis.planning.plan import Plan
from evacgis.planning.problem.model import Problem
from evacgis.planning.problem.surroundings import cordon_points
from evacgis.planning.record import Record
from evacgis.planning.results import layers
from evacgis.planning.results.buses import transport_layers, transport_notes
from evacgis.planning.results.choice import choice_notes
from evacgis.planning.results.frames import Draft, frame, from_table, made_up_names
from evacgis.planning.results.headcount import count_heads
from evacgis.planning.results.labels import home_labels
from evacgis.planning.results.operation import with_operation
from evacgis.planning.results.police_posts import police_posts_layer
from evacgis.planning.results.remarks import remarks_on
from evacgis.planning.results.scenery import scenery_layers
from evacgis.planning.results.summary import summary_of
from evacgis.planning.results.turns import turn_bans_layer, turn_notes
from evacgis.planning.revision.compare import revision_of
from evacgis.planning.revision.previous import head_count_notes, keeping_post_numbers
from evacgis.planning.schema import LAYERS
from evacgis.planning.solve import Solution
from evacgis.planning.summary import Improvement, Remark
from evacgis.planning.timing.curves import frame_minutes
from evacgis.planning.verify.check import require_sound
from evacgis.planning.zone import ZoneRequest, indoors_ring


def assemble(
    city: City,
    request: ZoneRequest,
    solution: Solution,
    would_help: list[Improvement] | None,
    *,
    papers: bool,
    previous: Record | None = None,
) -> Plan:
    problem = solution.problem
    streets = home_labels(problem.network.roads, problem.homes)
    minutes = frame_minutes(solution.routing.best.end_min)
    ring = indoors_ring(request.zone, problem.scenario.zone.indoors_m)
    drafts = [
        layers.roads_layer(solution),
        layers.origins_layer(solution, streets, minutes),
        layers.homes_layer(solution, streets),
        layers.routes_layer(solution, streets),
        layers.shelters_layer(solution),
        layers.exits_layer(solution),
        frame("zone", [request.zone.geometry]),
        frame("indoors", [] if ring.is_empty else [ring]),
        layers.queues_layer(solution, minutes),
        police_posts_layer(solution),
        layers.facilities_layer(problem.facilities),
        *transport_layers(solution, streets),
        turn_bans_layer(solution),
        from_table("water", city.water),
        from_table("places", city.places),
    ]
    if papers:
        drafts += list(_surroundings(problem, drafts))
        drafts = keeping_post_numbers(previous, city, drafts) if previous else drafts
    rounds = Canvass([], ())
    if papers and problem.doors and problem.clock:
        pace, ring_m = problem.scenario.operation, city.to_metres(ring)
        sectors = previous.sectors if previous else None
        rounds = canvass(
            problem.doors, problem.clock.teams, pace, indoors_m=ring_m, previous=sectors
        )
    drafts += rounds.layers
    drawn = {draft.layer for draft in drafts}
    drafts += [frame(name) for name in LAYERS if name not in drawn]
    notes = [*remarks_on(solution, streets), *transport_notes(solution, streets)]
    notes += [*choice_notes(solution), *turn_notes(solution), *clock_notes(problem.clock)]
    for part in (request, city, city.residents, problem, rounds):
        notes += part.notes
    notes += head_count_notes(previous, request.zone, problem.scenario) if previous else []
    notes = sorted(dict.fromkeys(notes), key=lambda remark: remark.urgency)
    summary = summary_of(city, request, solution, minutes, notes, would_help)
    summary = with_operation(summary, problem.clock)
    record = Record(
        summary,
        {draft.layer: draft.finished() for draft in drafts},
        {draft.layer: rows for draft in drafts for rows in draft.of_kind(Rows).values()},
    )
    if previous and papers:
        revision = revision_of(previous, record, city, drafts)
        summary = summary.model_copy(update={"revision": revision})
        record = replace(record, summary=summary)
    require_sound(record, papers=papers)
    notes = _with_whole_people(notes, record)
    finished = {
        "warnings": [str(remark.en) for remark in notes if remark.level != "info"],
        "notes": [Remark(**remark.as_data()) for remark in notes],
        "row_counts": {name: len(layer) for name, layer in record.layers.items()},
        "made_up": made_up_names(drafts, summary),
    }
    return Plan(replace(record, summary=summary.model_copy(update=finished)))


def _surroundings(problem: Problem, drafts: list[Draft]) -> Iterator[Draft]:
    city, zone_m, operation = problem.city, problem.zone_m, problem.scenario.operation.enabled
    yield from scenery_layers(city, zone_m, for_papers=operation)
    if operation:
        yield from cordon_layers(city, problem.network, zone_m, drafts)
    else:
        yield from_table("cordon", cordon_points(city, problem.network, zone_m))


def _with_whole_people(notes: list[Note], record: Record) -> list[Note]:
    """A note on a fate quotes the tables' figure, which may be rounded the other way."""
    fates = {"buses_off": "bus_unplanned"} | {key: key for key in FATES if FATES[key].shortfall}
    # These notes count the people of facilities too, who need not be residents.
    if record.bus_stops["is_facility"].any():
        del fates["bus_no_place"]
    if not any(remark.topic in fates for remark in notes):
        return notes
    heads = count_heads(record)

    def quoting(remark: Note) -> Note:
        if remark.topic not in fates or not isinstance(text := remark.en, Message):
            return remark
        values = text.values | {"n": max(heads.of(fates[remark.topic]), 1)}
        return note(remark.level, text.key.removeprefix("note."), **values)

    return list(map(quoting, notes))
