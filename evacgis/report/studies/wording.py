"""The sentences of the studies, on top of the briefing's."""

from __future__ import annotations

import math

from evacgis.report.wording import Wording
from evacgis.studies.portfolio import Portfolio


def people_up(people: float) -> int:
    """As in a plan, even a part of a person counts as one in a shortfall."""
    return max(round(people), 1) if people > 0 else 0


class StudyWording(Wording):
    def shelter(self, name: str) -> str:
        return self.name(name, "shelter")

    def portfolio_claim(self, portfolio: Portfolio, unit: str) -> str:
        """`unit` is "compare" or "sweep", whose scenarios are called incidents."""
        if not portfolio.covered:
            return self("portfolio.nothing")
        if portfolio.shelters.empty:
            return self("portfolio.none_needed")
        ready = self("portfolio.ready", n=len(portfolio.shelters))
        return f"{ready} {self(f'{unit}.covers', n=portfolio.covered)}"

    def portfolio_proof(self, portfolio: Portfolio) -> str:
        if portfolio.proved_cheapest:
            return self("portfolio.proved", cost=portfolio.cost)
        bound = math.floor(portfolio.lower_bound)
        return self("portfolio.unproved", cost=portfolio.cost, bound=bound)

    def portfolio_gap(self, portfolio: Portfolio, unit: str) -> str:
        extra = len(portfolio.extra)
        help_ = self("portfolio.extra", n=extra) if extra else self("portfolio.no_extra")
        return f"{self(f'{unit}.uncovered', n=len(portfolio.uncovered))} {help_}"
