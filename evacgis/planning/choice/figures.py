"""The choice of few and near shelters in plan.json."""

from evacgis.planning.figures import Amount, Figures, Text


class Reserve(Figures):
    """`shelters` are rows of their layer, and take the place of `instead_of`."""

    shelters: list[int]
    names: list[Text]
    instead_of: int
    enough: bool
    # How far the zone can grow before it reaches one of them.
    clear_m: Amount


class OneMore(Figures):
    """A much nearer choice with one more shelter, and the slack that gives it."""

    names: list[Text]
    mean_distance_m: Amount
    cost_slack: Amount


class Nearest(Figures):
    fewest: int
    fewest_lower_bound: int
    # Along the roads, over everyone who gets a place.
    mean_distance_m: Amount
    proved: bool
    reserve: Reserve | None
    one_more: OneMore | None = None
