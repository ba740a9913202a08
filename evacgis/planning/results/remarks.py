"""What the reader must be told about the solution: shortfalls first."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from evacgis.arrays import Floats, Texts, sum_by
from evacgis.notes import Note, list_names, note
from evacgis.planning.results.labels import road_labels
from evacgis.planning.solve import Solution


def whole(people: float) -> int:
    """Even a part of a person counts as one in a shortfall."""
    return max(round(people), 1)


def worst_streets(streets: Texts, people: Floats) -> str:
    names, street = np.unique(streets[people > 0].astype(str), return_inverse=True)
    totals = sum_by(street, people[people > 0], len(names))
    return list_names(names[np.argsort(-totals, kind="stable")].tolist())


def remarks_on(solution: Solution, streets: Texts) -> Iterator[Note]:
    yield from _no_place(solution, streets)
    yield from _stranded(solution, streets)
    yield from _window(solution)
    yield from _proof(solution)
    yield from _returns(solution)
    yield from _gridlock(solution)
    demand = solution.choice.demand
    if not solution.problem.scenario.buses.enabled and demand.bus.sum() > 0:
        yield note(
            "warning",
            "buses_off",
            "The people who need a bus ({people}) have not been planned for: they have no "
            "transport and no shelter place here. Set buses.enabled = true to plan for them.",
            "Die Personen, die einen Bus brauchen ({people}), sind nicht eingeplant: Sie haben "
            "hier weder Transport noch Unterkunftsplatz. Mit buses.enabled = true werden sie "
            "eingeplant.",
            people=whole(demand.bus.sum()),
        )


_WHY_NO_PLACE = {
    "none": (
        "No shelter is available. Add shelters outside the zone.",
        "Keine Unterkunft ist verfügbar. Ergänzen Sie Unterkünfte außerhalb des Gebiets.",
    ),
    "full": (
        "All shelters are full ({count} available, with {places} places). Add shelters.",
        "Alle Unterkünfte sind voll ({count} verfügbar, mit {places} Plätzen). "
        "Ergänzen Sie Unterkünfte.",
    ),
    "out_of_reach": (
        "No road leads to a shelter with room from: {streets}.",
        "Keine Straße führt zu einer Unterkunft mit freien Plätzen von: {streets}.",
    ),
    "whole_blocks": (
        "No shelter in reach has room for the whole block in: {streets}. Add shelters.",
        "Keine erreichbare Unterkunft hat Platz für den ganzen Block in: {streets}. "
        "Ergänzen Sie Unterkünfte.",
    ),
}


def _no_place(solution: Solution, streets: Texts) -> Iterator[Note]:
    if solution.no_place <= 0:
        return
    shelters, routes, model = solution.problem.shelters, solution.routes, solution.choice.model
    places = float(shelters.capacity[shelters.available].sum())
    taken = solution.arriving_by_car.sum() + model.by_bus.total
    reason = "out_of_reach" if solution.choice.shelter_of_home is None else "whole_blocks"
    if taken > places - 0.5:
        reason = "full" if shelters.available.any() else "none"
    english, german = _WHY_NO_PLACE[reason]
    without = sum_by(
        routes.home, routes.people * (routes.pool == model.no_place_pool), len(streets)
    )
    yield note(
        "shortfall",
        "no_place",
        "{people} {people:person who needs a shelter has|people who need a shelter have} no "
        "place, and {people:is|are} routed to the exits. " + english,
        "{people} {people:Person, die eine Unterkunft braucht, hat|Personen, die eine Unterkunft "
        "brauchen, haben} keinen Platz und {people:wird|werden} zu den Ausfahrten geleitet. "
        + german,
        people=whole(solution.no_place),
        count=int(shelters.available.sum()),
        places=round(places),
        streets=worst_streets(streets, without),
    )


def _stranded(solution: Solution, streets: Texts) -> Iterator[Note]:
    stranded = solution.choice.demand.stranded
    if stranded.sum() > 0:
        yield note(
            "shortfall",
            "stranded",
            "{people} {people:person who would drive is|people who would drive are} stranded, with "
            "no road to an exit or to a shelter place meant for them: {streets}. They need another "
            "way out.",
            "{people} {people:Person mit Auto ist|Personen mit Auto sind} abgeschnitten, ohne "
            "Straße zu einer Ausfahrt oder zu einem für sie bestimmten Platz: {streets}. Es "
            "braucht einen anderen Weg hinaus.",
            people=whole(stranded.sum()),
            streets=worst_streets(streets, stranded),
        )


def _window(solution: Solution) -> Iterator[Note]:
    window, network = solution.choice.window, solution.problem.network
    asked_min = solution.problem.scenario.roads.window_min
    if window.minutes > asked_min:
        widest_first = window.binding_roads[
            np.argsort(-network.capacity_vph[window.binding_roads], kind="stable")
        ]
        yield note(
            "shortfall",
            "window",
            "The roads cannot carry everyone in {asked} minutes; the shortest window that works is "
            "{minutes} minutes. These roads bind: {roads}.",
            "Die Straßen können in {asked} Minuten nicht alle aufnehmen; das kürzeste mögliche "
            "Zeitfenster beträgt {minutes} Minuten. Engpässe: {roads}.",
            asked=int(asked_min) if asked_min == int(asked_min) else asked_min,
            minutes=int(window.minutes),
            roads=list_names(road_labels(network.roads, widest_first).tolist(), most=8),
        )


def _proof(solution: Solution) -> Iterator[Note]:
    choice, settings = solution.choice, solution.problem.scenario.solver
    if choice.cheapest_cost > choice.lower_bound * (1 + 1e-9):
        paper = settings.method == "paper"
        yield note(
            "warning",
            "not_proved",
            (
                "The paper's method does not prove"
                if paper
                else "The time limit ended the search before it proved"
            )
            + " the choice of shelters cheapest; the gap is at most {gap} % of its cost.",
            (
                "Das Verfahren des Artikels beweist nicht"
                if paper
                else "Im Zeitlimit wurde nicht bewiesen"
            )
            + ", dass die Auswahl der Unterkünfte die günstigste ist; die Lücke beträgt höchstens "
            "{gap} % ihrer Kosten.",
            gap=math.ceil(1000 * (1 - choice.lower_bound / choice.cheapest_cost)) / 10,
        )
    if choice.added_to_paper:
        yield note(
            "info",
            "added_to_paper",
            "The paper's choice did not serve every group from every street; {count} more opened.",
            "Die Auswahl nach dem Artikel reichte nicht für jede Gruppe jeder Straße; {count} "
            "weitere geöffnet.",
            count=choice.added_to_paper,
        )
    if not choice.packing_proved:
        yield note(
            "warning",
            "packing",
            "The search for the best way to fit whole blocks into the shelters was cut short; a "
            "slightly better one may exist.",
            "Die Suche nach der besten Verteilung ganzer Blöcke auf die Unterkünfte wurde "
            "abgebrochen; es kann eine etwas bessere geben.",
        )


_FOR_SPEED = (
    " That gets the last to safety {minutes} {minutes:minute|minutes} sooner; "
    'roads.returns = "last-resort" forbids it.',
    " So sind die Letzten {minutes} {minutes:Minute|Minuten} früher in Sicherheit; "
    'roads.returns = "last-resort" verbietet es.',
)


def _returns(solution: Solution) -> Iterator[Note]:
    network, paths = solution.problem.network, solution.routes.paths
    # Those who start just outside the zone's edge are not returning.
    returning = paths.people * network.node_in_zone[paths.origin]
    returning *= paths.total_along(network.enters_zone.astype(np.float64)) > 0
    if returning.sum() >= 0.5:
        load = paths.load(network.roads.arc_count, returning) * network.enters_zone
        busiest_first = np.argsort(-load, kind="stable")[: np.count_nonzero(load)]
        saved_min = round(solution.routing.returns_save_min)
        english, german = _FOR_SPEED if saved_min else ("", "")
        yield note(
            "warning" if saved_min else "info",
            "returns",
            "{people} {people:person drives|people drive} back into the zone on the way out, so "
            "the cordon must let them pass on: {roads}." + english,
            "{people} {people:Person fährt|Personen fahren} auf dem Weg hinaus noch einmal ins "
            "Gebiet; die Sperrstellen müssen sie durchlassen auf: {roads}." + german,
            people=whole(returning.sum()),
            roads=list_names(road_labels(network.roads, busiest_first).tolist()),
            minutes=saved_min,
        )
    if (bound_min := solution.routing.no_return_bound_min) is not None:
        yield note(
            "info",
            "no_return",
            "Cars that have left the zone do not drive back through it. That rule costs time here: "
            "under it, the last cannot arrive in less than {minutes} minutes. "
            'roads.returns = "if-faster" lifts it.',
            "Wer das Gebiet verlassen hat, fährt nicht wieder hindurch. Diese Regel kostet hier "
            "Zeit: Mit ihr kommt der letzte Wagen frühestens nach {minutes} Minuten an. "
            'roads.returns = "if-faster" hebt sie auf.',
            minutes=math.floor(bound_min),
        )


def _gridlock(solution: Solution) -> Iterator[Note]:
    if solution.routing.best.traffic.passages.gridlocks:
        yield note(
            "warning",
            "gridlock",
            "Queues on these routes close a ring and can lock each other. The times assume that "
            "someone directs traffic there.",
            "Staus auf diesen Routen schließen einen Ring und können sich gegenseitig blockieren. "
            "Die Zeiten setzen voraus, dass dort jemand den Verkehr regelt.",
        )
