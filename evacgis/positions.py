"""Reads positions and distances as people type and paste them, in flags, scenarios and lists."""

from __future__ import annotations

import re
from functools import cache
from typing import Any
from urllib.parse import unquote_plus

Point = tuple[float, float]  # latitude, longitude

_TYPOGRAPHY = str.maketrans("−–º˚′’‘´`″”“", "--°°'''''\"\"\"")
_SIDES = {"N": "NORTH|NORD", "S": "SOUTH|S[UÜ]D", "E": "EAST|OST|EST", "W": "WEST|OUEST"}
# Programs print a position next to the equator or to Greenwich with an exponent.
_NUMBER = r"\d{1,3}(?:\.\d*)?(?:E-\d+)?"
_SIXTIETH = r"[0-5]?\d(?:\.\d+)?"
_ANGLE = rf"({_NUMBER}) ?°?(?: ?(?<=[° ])({_SIXTIETH}) ?'?(?: ?(?<=[' ])({_SIXTIETH}) ?\"?)?)?"
_SIGNED = rf"([-+]?)({_NUMBER}) ?(?:°(?: ?({_SIXTIETH}) ?'(?: ?({_SIXTIETH}) ?\")?)?)?"
# "-33.9 S" might mean either side.
_ONE_SIDED = rf"((?:-(?![\d. °]+[SW])|\+)?{_NUMBER}) ?°? ?"
_GAP = " ?[,;/ ] ?"
_LINK = re.compile(r"\s*(geo:|\w+://|www\.|[\w.-]+\.[a-z]{2,}/)", re.IGNORECASE)
_DEGREES = r"-?\d+(?:\.\d+)?"
_LAT, _LON = rf"(?P<lat>{_DEGREES})", rf"(?P<lon>{_DEGREES})"
# A pin comes before the middle of the view, which may lie streets away from it.
_IN_LINKS = (
    rf"yandex\..*[?&]pt={_LON},{_LAT}",
    rf"yandex\..*[?&]ll={_LON},{_LAT}",
    rf".*!3d{_LAT}!4d{_LON}",
    rf"(?=.*[?&]mlat={_LAT})(?=.*[?&]mlon={_LON})",
    rf"(?:[?&](?:q|query|coordinate|marker)=(?:loc:)?|/place/|/search/|=point\.){_LAT}[,_] ?{_LON}",
    rf"(?=.*[?&#]lat={_LAT})(?=.*[?&#]l(?:on|ng)={_LON})",
    rf"(?:^geo:(?!0,0)|/@|[?&](?:ll|cp|center|map)=){_LAT}[,~] ?{_LON}",
    rf"#(?:map=)?[\d.]+/{_LAT}/{_LON}",
)
_GRID_ZONE = r"(?:UTM(?:REF)?|MGRS)?[: ]*(?:ZONE )?(\d\d?) ?([C-HJ-NP-X])"
_UTM = re.compile(
    rf"{_GRID_ZONE}[ ,;]*(?:[EO]:? ?)?(0?\d{{6}}(?:\.\d+)?) ?M? ?[EO]?{_GAP}"
    r"(?:N:? ?)?(\d{1,7}(?:\.\d+)?) ?M? ?[NS]?"
)
_MGRS = re.compile(rf"{_GRID_ZONE} ?([A-HJ-NP-Z]) ?([A-HJ-NP-V]) ?(\d+) ?(\d*)")
# The grid's letters leave out I and O.
_LETTERS = "ABCDEFGHJKLMNPQRSTUVWXYZ"
_NO_ADDRESS = {*"nsewo", "nan", "inf", "none", "null", "lat", "lon", "lng", "utm", "mgrs"}
_UNITS_M = {
    "|m|met(?:er|re)s?|mètres?": 1,
    "km|kilom[eè]t(?:er|re)s?": 1000,
    "ft|feet": 0.3048,
    "yd|yards?": 0.9144,
    "mi|miles?": 1609.344,
}


def read_point(text: str) -> Point | None:
    """Degrees in any notation, UTM, MGRS or a link to a map. Latitudes may exceed 90."""
    text = " ".join(text.split())[:4000]
    if _LINK.match(text):
        return _in_link(unquote_plus(text))
    text = text.translate(_TYPOGRAPHY).upper().replace("''", '"').strip("()[] ")
    text = re.sub(r"^LAT\w*\.? ?[:=]? ?(.*?)\bL(?:ON|NG)\w*\.? ?[:=]? ?", r"\1", text)
    for letter, words in _SIDES.items():
        text = re.sub(rf"(?<![A-Z])(?:{words})\b", letter, text)
    if "." not in text:
        if re.fullmatch(r"[^,; ]+,\d+(,\d+)?", text):
            return None  # One number with a decimal comma, or one and a half.
        with_points = re.sub(r"(\d+),(\d+)", r"\1.\2", text)
        return _on_grid(with_points) or _in_degrees(with_points) or _in_degrees(text)
    return _on_grid(text) or _in_degrees(text)


def point_or_address(text: str) -> Point | str | None:
    """None for broken coordinates, which must not be sent off to be looked up as an address."""
    if point := read_point(text) or _in_degrees(text.strip()):
        return point
    on_grid = re.match(rf"{_GRID_ZONE} ?[A-Z ]{{0,3}}[\d ,.;MEN]{{6,}}$", text.strip().upper())
    if on_grid or _LINK.match(text) or len(re.findall(r"\d\s*[°º]|\d[.,]\d{3}", text)) > 1:
        return None
    words = set(re.findall(r"[^\W\d_]+", text.lower())) - _NO_ADDRESS
    has_degrees = re.search(r"\d([.,]\d|\s*°)", text)
    return text if any(len(word) > 2 or not has_degrees for word in words) else None


def read_metres(text: str) -> float | None:
    """A distance such as 500, 1 200 m, 1,5km or 0.5 mi."""
    plain = re.sub(r"(?<=\d)[\s'’](?=\d{3}\b|\d{3}m)", "", text.strip().lower())
    for unit, metres in _UNITS_M.items():
        if found := re.fullmatch(rf"(-?\d*[.,]?\d+)\s*(?:{unit})", plain):
            # 1.000 is a thousand to half of the world.
            unclear = metres < 1000 and re.fullmatch(r"[1-9]\d?[.,]\d{3}", found[1])
            return None if unclear else float(found[1].replace(",", ".")) * metres
    return None


def _in_link(link: str) -> Point | None:
    for pattern in _IN_LINKS:
        if found := re.search(pattern, link, re.IGNORECASE):
            return float(found["lat"]), float(found["lon"])
    return None


def _in_degrees(text: str) -> Point | None:
    side = "([NSEWO])"
    if found := re.fullmatch(f"{_SIGNED}{_GAP}{_SIGNED}", text):
        first, second = found.groups()[:4], found.groups()[4:]
        return _angle(*first), _angle(*second)
    if found := re.fullmatch(f"{side} ?{_ANGLE}(?:{_GAP})?{side} ?{_ANGLE}", text):
        angles = {found[1]: found.group(2, 3, 4), found[5]: found.group(6, 7, 8)}
    elif found := re.fullmatch(f"{_ANGLE} ?{side}(?:{_GAP})?{_ANGLE} ?{side}", text):
        angles = {found[4]: found.group(1, 2, 3), found[8]: found.group(5, 6, 7)}
    elif found := re.fullmatch(f"{_ONE_SIDED}([NS]?){_GAP}{_ONE_SIDED}([EW]?)", text):
        return _angle(found[2], found[1]), _angle(found[4], found[3])
    else:
        return None
    lat = [_angle(side, *parts) for side, parts in angles.items() if side in "NS"]
    lon = [_angle(side, *parts) for side, parts in angles.items() if side in "EWO"]
    # O is east in German, and west in French and Spanish: it counts where German is spoken.
    if len(lat) != 1 or not lon or ("O" in angles and not (45 < lat[0] < 56 and 5.8 < lon[0] < 18)):
        return None
    return lat[0], lon[0]


def _angle(sign: str, *parts: str | None) -> float:
    size = sum(float(part or 0) / 60.0**place for place, part in enumerate(parts))
    return -size if sign in ("-", "S", "W") else size


def _on_grid(text: str) -> Point | None:
    # German surveys write the zone in front of the easting.
    text = re.sub(r"^(3[23])(\d{6}\D)", r"\1N \2", text)
    if utm := _UTM.fullmatch(text):
        zone, band, east, north = int(utm[1]), utm[2], float(utm[3]), float(utm[4])
        # N and S also name hemispheres. Band S is open sea from zone 19 to 21, but for Bermuda.
        southern = band == "S" and 19 <= zone <= 21 and north > 3.8e6
        in_band = None if southern else _in_band(zone, band, east, [north])
        return in_band or (_from_utm(zone, band == "S", east, north) if band in "NS" else None)
    found = _MGRS.fullmatch(text)
    if not found:
        return None
    zone, digits = int(found[1]), found[5] + found[6]
    half, column = len(digits) // 2, _LETTERS.index(found[3]) - (zone - 1) % 3 * 8
    if len(digits) not in (4, 6, 8, 10) or len(found[6]) not in (0, half) or not 0 <= column < 8:
        return None
    row = (_LETTERS.index(found[4]) - (0 if zone % 2 else 5)) % 20
    # A reference names a square, of which this is the middle. Its rows repeat every 2,000 km.
    east, north = (
        (int(part) + 0.5) * 10.0 ** (5 - half) for part in (digits[:half], digits[half:])
    )
    northings = [row * 1e5 + north + turn * 2e6 for turn in range(5)]
    return _in_band(zone, found[2], (column + 1) * 1e5 + east, northings)


def _in_band(zone: int, band: str, east: float, northings: list[float]) -> Point | None:
    south_edge = (_LETTERS.index(band) - 12) * 8
    for north in northings:
        point = _from_utm(zone, band < "N", east, north)
        if point and -0.1 < point[0] - south_edge < (12.1 if band == "X" else 8.1):
            return point
    return None


def _from_utm(zone: int, southern: bool, east: float, north: float) -> Point | None:
    if not (1 <= zone <= 60 and 1e5 <= east <= 9e5):
        return None
    lon, lat = _projection(zone, southern)(east, north, inverse=True)
    return lat, lon


@cache
def _projection(zone: int, southern: bool) -> Any:
    import pyproj

    return pyproj.Proj(proj="utm", zone=zone, south=southern, ellps="WGS84")
