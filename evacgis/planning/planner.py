"""From a loaded city and a zone to a checked plan."""

from __future__ import annotations

from evacgis.city.model import City
from evacgis.messages import say
from evacgis.planning.plan import Plan
from evacgis.planning.results.assemble import assemble
from evacgis.planning.revision.previous import keeping_shelters, previous_plan
from evacgis.planning.solve import problem_for, solve
from evacgis.planning.zone import ZoneRequest
from evacgis.progress import step
from evacgis.scenario import Scenario


def make_plan(city: City, request: ZoneRequest, scenario: Scenario, *, papers: bool = True) -> Plan:
    """Without `papers`, the layers that only pages and printouts need are left empty."""
    previous = previous_plan(city, request.zone, scenario)
    if previous:
        scenario = keeping_shelters(previous, city, request.zone, scenario)
    solution = solve(problem_for(city, request.zone, scenario))
    would_help = None
    if scenario.advice.what_would_help:
        from evacgis.planning.advice import what_would_help

        would_help = what_would_help(solution)
    step(say("step.checking"))
    return assemble(city, request, solution, would_help, papers=papers, previous=previous)
