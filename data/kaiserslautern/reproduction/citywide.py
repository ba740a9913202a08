"""Which shelters to keep ready: for the four zones, and for an incident anywhere."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from reproduction.markdown import table

if TYPE_CHECKING:
    from evacgis.report.studies.results import Comparison, Sweep

SPACING_M = RADIUS_M = 500


def portfolio_text(study: Comparison | Sweep) -> str:
    portfolio, used = study.portfolio, study.shelters[study.shelters["times_open"] > 0]
    proof = "proved cheapest" if portfolio.proved_cheapest else "not proved cheapest"
    kept = portfolio.shelters.sort_values("capacity", ascending=False)
    rows = [
        {"keep ready": site.name, "places": site.capacity, "cost": site.cost}
        for site in kept.itertuples()
    ]
    return (
        f"Planned one by one, they open {len(used)} different shelters, which cost "
        f"{used['cost'].sum():,.0f} together. These {len(kept)}, at {portfolio.cost:,.0f} "
        f"({proof}), serve any one of {portfolio.covered} zones. Zones that even all shelters "
        f"cannot serve: {len(portfolio.uncovered)}.\n\n{table(rows)}"
    )


def sweep_text(sweep: Sweep) -> str:
    incidents = sweep.incidents
    planned = incidents[incidents["status"] != "failed"]
    minutes = planned["clearance_p100_min"]
    slowest = planned.loc[minutes.idxmax()]
    figures = {
        "incidents": len(incidents),
        "could not be planned": len(incidents) - len(planned),
        "with too few places": int((planned["missing_places"] > 0).sum()),
        "most people without a place in one": math.ceil(planned["missing_places"].max()),
        "with a person or more who has no road out": int((planned["stranded"] >= 1).sum()),
        "most people with no road out in one": planned["stranded"].max(),
        "most residents in one": planned["residents"].max(),
        "minutes to clear, median": math.ceil(minutes.median()),
        "minutes to clear, slowest": math.ceil(minutes.max()),
        "the slowest zone": f"{slowest.lat:.4f}, {slowest.lon:.4f}",
        "its residents": slowest.residents,
    }
    heading = f"circles of {sweep.radius_m:,.0f} m, every {sweep.spacing_m:,.0f} m"
    rows = [{heading: label, "": value} for label, value in figures.items()]
    return f"{table(rows)}\n\n{portfolio_text(sweep)}"
