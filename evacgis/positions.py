"""Tells coordinates from an address, in a flag or a scenario file alike."""

from __future__ import annotations

import re

# Programs print a position next to the equator or to Greenwich with an exponent.
_DEGREES = r"([-+]?\d+(?:\.\d*)?(?:E-\d+)?)\s*°?\s*"
_POINT = re.compile(rf"[\s(\[]*{_DEGREES}([NS]?)\s*[,; ]\s*{_DEGREES}([EW]?)[\s)\]]*")
_NO_ADDRESS = {*"nsewo", "nan", "inf", "none", "null"}


def point_or_address(text: str) -> tuple[float, float] | str | None:
    """None for broken coordinates, which must not be sent off to be looked up as an address."""
    if found := _POINT.fullmatch(text.upper().replace("−", "-")):
        north, south, east, west = found.groups()
        return float(north) * (-1 if south == "S" else 1), float(east) * (-1 if west == "W" else 1)
    if len(re.findall(r"\d\s*°", text)) > 1:
        return None
    words = set(re.findall(r"[^\W\d_]+", text.lower())) - _NO_ADDRESS
    has_degrees = re.search(r"\d([.,]\d|\s*°)", text)
    return text if any(len(word) > 2 or not has_degrees for word in words) else None
