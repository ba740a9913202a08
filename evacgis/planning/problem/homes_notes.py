"""What a planner must know about a zone's head count."""

from __future__ import annotations

from typing import Any

import numpy as np

from evacgis.arrays import Floats, Ints
from evacgis.city.residents.build import Residents
from evacgis.notes import Note, note

# The map's own estimate is rough, so only a count this many times off it is doubted.
_TOO_MANY, _TOO_FEW = 10.0, 15.0
_FAR_M = 300.0


def about_the_count(
    residents: Residents, zone_m: Any, zone_steps: Ints, counted: float, head_count: float | None
) -> tuple[Note, ...]:
    """`zone_steps` are the doorsteps in the zone, and `counted` its people before rescaling."""
    notes = []
    if residents.provenance is not None:
        name = residents.provenance.name
        notes += _coverage(residents, zone_m, zone_steps, name)
        if head_count is None and not notes:
            notes += _plausibility(counted, float(residents.likely_people[zone_steps].sum()), name)
        if head_count is None and residents.coarse_m2:
            notes.append(_coarse(residents.coarse_m2, zone_m.area, name))
    if head_count is None and residents.estimated:
        notes.append(
            note(
                "estimate",
                "population_estimated",
                "The number of residents is an estimate from OpenStreetMap's buildings and "
                "streets, and may be half or double the truth. Give a population file, or a known "
                "head count (zone.residents).",
                "Die Einwohnerzahl ist eine Schätzung aus den Gebäuden und Straßen in "
                "OpenStreetMap und kann halb oder doppelt so hoch sein wie die wahre. Geben Sie "
                "Bevölkerungsdaten oder eine bekannte Einwohnerzahl (zone.residents) an.",
            )
        )
    elif head_count is not None and (residents.estimated or not counted):
        notes.append(
            note(
                "estimate",
                "population_estimated",
                "The head count of {given} was given. Where in the zone these people live is an "
                "estimate from OpenStreetMap.",
                "Die Einwohnerzahl {given} wurde vorgegeben. Wo im Gebiet diese Menschen wohnen, "
                "ist eine Schätzung aus OpenStreetMap.",
                given=round(head_count),
            )
        )
    elif head_count is not None:
        notes.append(
            note(
                "info" if 2 / 3 < head_count / counted < 1.5 else "warning",
                "population_rescaled",
                "The population data has {counted} residents in the zone; they were rescaled to "
                "the given head count of {given}.",
                "Die Bevölkerungsdaten ergeben {counted} Einwohner im Gebiet; sie wurden auf die "
                "vorgegebene Zahl {given} umgerechnet.",
                counted=round(counted),
                given=round(head_count),
            )
        )
    return tuple(notes)


def _coverage(residents: Residents, zone_m: Any, zone_steps: Ints, name: str) -> list[Note]:
    if not residents.window.contains(zone_m):
        return [
            note(
                "warning",
                "population_partial",
                "The zone reaches far beyond the road data. The head count covers only part of "
                "it: people who live out there are not in this plan.",
                "Das Gebiet reicht weit über die Straßendaten hinaus. Die Einwohnerzahl deckt nur "
                "einen Teil ab: Wer dort draußen wohnt, fehlt in diesem Plan.",
            )
        ]
    likely = residents.likely_people[zone_steps]
    beyond = residents.beyond_data[zone_steps]
    missed = beyond | residents.in_gap[zone_steps]
    if likely[beyond].sum() <= 0.02 * likely.sum() and likely[missed].sum() <= 0.2 * likely.sum():
        return []
    return [
        note(
            "warning",
            "population_partial",
            "{file} may cover only part of the zone: it has nobody for about {percent} % of the "
            "zone's homes and streets. Anyone who lives there is missing from this plan.",
            "{file} deckt das Gebiet womöglich nur teilweise ab: Für etwa {percent} % der Häuser "
            "und Straßen ist niemand verzeichnet. Wer dort wohnt, fehlt in diesem Plan.",
            file=name,
            percent=round(100 * likely[missed].sum() / likely.sum()),
        )
    ]


def _coarse(cell_m2: float, zone_m2: float, name: str) -> Note:
    return note(
        # In a zone of few cells, most people live in one that its edge cuts.
        "estimate" if zone_m2 < 10 * cell_m2 else "info",
        "population_coarse",
        "{file} counts people in areas of about {km2} km². Where the zone's edge cuts one, its "
        "share is estimated from the buildings and streets in it.",
        "{file} zählt Einwohner in Flächen von etwa {km2} km². Wo die Gebietsgrenze eine davon "
        "schneidet, ist ihr Anteil aus den Gebäuden und Straßen darin geschätzt.",
        file=name,
        km2=cell_m2 / 1e6,
    )


def _plausibility(counted: float, likely: float, name: str) -> list[Note]:
    if likely / _TOO_FEW - 20 <= counted <= _TOO_MANY * (likely + 200):
        return []
    return [
        note(
            "warning",
            "population_implausible",
            "The head count looks implausible: {file} gives {counted} residents, where the zone's "
            "buildings and streets suggest about {likely}. Check that its values are numbers of "
            "people, not densities (population.unit).",
            "Die Einwohnerzahl wirkt unplausibel: {file} ergibt {counted}, die Gebäude und Straßen "
            "im Gebiet lassen etwa {likely} erwarten. Prüfen Sie, ob die Werte Personenzahlen und "
            "keine Dichten sind (population.unit).",
            file=name,
            counted=round(counted),
            likely=round(float(f"{likely:.2g}")),
        )
    ]


def about_distances(away_m: Floats, people: Floats, limit_m: float) -> tuple[Note, ...]:
    """`away_m` is each group's distance from its street, infinite beyond `limit_m`."""
    notes = []
    unplaced = round(people[np.isinf(away_m)].sum())
    if unplaced:
        notes.append(
            note(
                "warning",
                "population_unplaced",
                "{people} residents live more than {limit} m from any street in the road data, "
                "and could not be placed on it.",
                "{people} Einwohner wohnen mehr als {limit} m von jeder Straße der Straßendaten "
                "entfernt und konnten keiner zugeordnet werden.",
                people=unplaced,
                limit=round(limit_m),
            )
        )
    far = round(people[np.isfinite(away_m) & (away_m > _FAR_M)].sum())
    if far:
        notes.append(
            note(
                "warning" if far > 0.02 * people.sum() else "info",
                "population_far_from_road",
                "{people} residents live more than {limit} m from the nearest street in the road "
                "data. The plan assumes that they can reach it.",
                "{people} Einwohner wohnen mehr als {limit} m von der nächsten Straße der "
                "Straßendaten entfernt. Der Plan nimmt an, dass sie diese erreichen.",
                people=far,
                limit=round(_FAR_M),
            )
        )
    return tuple(notes)
