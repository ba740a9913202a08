"""The headers that the columns of a planner's lists go by, and the values that they may hold."""

from __future__ import annotations

import re
import statistics

from evacgis.sources.tables.locations import PLACE_MEANINGS
from evacgis.sources.tables.numbers import PEOPLE_UNITS, Quantity
from evacgis.sources.tables.table import Meaning

SQUARE_FOOT_M2 = 0.09290304
FEET = "sqft|ft2|ft|feet|sf"
_AREA_UNITS = f"m2|qm|sqm|{FEET}"
# A usual "area" above this is likelier the grounds than a floor. Lower would query trade halls.
_LARGEST_FLOOR_M2 = 10_000
_OTHER_UNITS = "k?w|mw|kva|kwh|l|lit(?:er|re)s?|gal|gallons|m3|kg|t|tons|tonnes|mbps|percent"
_DATE = r"\d{0,4}(?:19|20)\d\d\d{0,4}|stand|asof"
# Words that leave a number of people a number of people, in any order and run together.
_OF_PEOPLE = (
    f"{_DATE}|max(?:imum|imale?)?|total|gesamt|insgesamt|number|num|no|of|in|for|fuer|an|de|der"
    "|anzahl|anz|zahl|count|nombre|est(?:imated)?|approx|ca|geschaetzte?|planned|geplante?"
    "|pers(?:ons?|onen|onnes|onas)?|people|pax|p|menschen|人|名"
)
_SUBGROUP = (
    "male|female|men|women|maennlich|weiblich|under|over|unter|ueber|age|aged|share|percent|pct"
    r"|anteil|change|per|pro|je|\d+plus|bis|jahre|years"
)
DENSITY = r"\w*density|\w*dichte|dens"


def _is_capacity(words: list[str], texts: list[str]) -> bool:
    """In Italy, CAP is the postcode."""
    return words != ["cap"] or not all(re.fullmatch(r"\d{5}", text) for text in texts)


def _is_floor(words: list[str], texts: list[str]) -> bool:
    header = "".join(words)
    sizes = [re.match(r"\d*", re.sub(r"[.,' ](?=\d{3}(?!\d))", "", text)) for text in texts]
    usual = statistics.median([float(size[0]) for size in sizes if size and size[0]] or [0])
    in_feet = re.search(FEET, f"{header} {texts[:1]}")
    small = usual * (SQUARE_FOOT_M2 if in_feet else 1) <= _LARGEST_FLOOR_M2
    return small or bool(re.search("floor|nutz|hall", header))


RESIDENTS = Meaning(
    "population einwohner residents inhabitants pop totalpopulation populationtotal totalpop "
    "poptotal totpop totp einwohnerzahl bevoelkerung ewz ew people persons personen obsvalue "
    "habitants poblacion 人口",
    r"population\d*|pop\d*|einwohner\w*|bevoelkerung|residents|inhabitants|people|general|ewz?"
    "|bewohner|insgesamt|gesamt|total|tot",
    never=f"{DENSITY}|km2|qkm|ha|{_SUBGROUP}",
    plain=rf"{_OF_PEOPLE}|pop[0-2]\d|[a-z]{{3}}general|general|bewohner|tot|all|alle|sum|summe"
    "|resident|night|usual|census|zensus|am|mit|hauptwohnsitz|hauptwohnung|hw|municipale|totale|ghs",
    vague="count anzahl value z",
)
# The words for the place itself: "Name" beside one of these may be a contact's.
PLACE_WORDS = (
    "shelter exit site facility venue notunterkunft unterkunft betreuungsstelle einrichtung "
    "halle ausfahrt objekt"
)
_NAME = Meaning(
    f"name sheltername exitname sitename facilityname bezeichnung {PLACE_WORDS} standort nom "
    "nombre nome naam 名称 施設名 title titel label",
    r"\w*name|\w*bezeichnung|title|titel",
    never=r"contact|kontakt\w*|ansprech\w+|owner|manager|leit\w+|first|last|(?:vor|nach|sur)name"
    r"|(?:file|user|street|strassen)name|street|city|county|district",
    vague="location ort address adresse id nr no",
)
_ADDRESS = {
    "address": Meaning(
        "address adresse anschrift streetaddress fulladdress strassehausnummer strassenr "
        "strasseundhausnummer strassehausnr direccion indirizzo adres 住所"
    ),
    "street": Meaning("street streetname addrstreet strasse strassenname str rue voie nomvoie via"),
    "number": Meaning(
        "housenumber addrhousenumber hausnummer hausnr hnr hsnr houseno streetnumber huisnummer",
        vague="number nummer numero nr no",
    ),
    "suffix": Meaning("hausnummerzusatz hausnummernzusatz hnrzusatz zusatz adz suffix rep"),
}
_CAPACITY = Meaning(
    "capacity kapazitaet kapazitat kapazita kapazitae evacuationcapacity evaccap "
    "aufnahmekapazitaet fassungsvermoegen plaetze platze places personen personenzahl people "
    "persons evacuees betten beds cots sleeps spaces capacite capacidad capacita capaciteit posti "
    "想定収容人数 収容人数 cap",
    r"\w*capacity|\w*kapazitaet|(?:schlaf|betreuungs)?plaetze|places|personen|persons|people"
    "|betten|beds|evacuees|occupancy|capacite|capacidad",
    never=f"{_AREA_UNITS}|{_OTHER_UNITS}|parking|parkplatz|cars?|pets?|staff|per|pro|je|free|freie"
    r"|generator|(?:not)?strom\w*|power|water|wasser\w*|fuel|tank\w*|kitchen|kueche\w*|current",
    plain=f"{_OF_PEOPLE}|evac(?:uation)?|evakuierungs?|emergency|not|shelter|unterkunft|hall(?:en)?"
    "|site|venue|facility|building|aufnahme|unterbringungs?|betreuungs?|belegungs?|schlaf|bed"
    "|sleeping|(?:over)?night|day(?:time)?|nacht|tag|uebernachtungs?|d|accueil|rated"
    "|design|nominal|official|usable|available|verfuegbare?|(?:short|long)term|(?<=max)occupancy"
    "|(?<=maximum)occupancy",
    fits=_is_capacity,
)
_FLOOR = Meaning(
    "floorm2 floorarea floorspace nutzflaeche hallenflaeche flaeche flache grundflaeche "
    "aream2 area m2 qm sqm sqft",
    rf"\w*flaeche|{_AREA_UNITS}",
    never=r"per|pro|je|shape|ha|km2|elevation|height|site|plot|lot|land|parcel|grounds|outdoor|roof"
    r"|park\w*|(?:grundstueck|gelaende|aussen|frei|dach)\w*",
    plain=f"{_AREA_UNITS}|floor|usable|net(?:to)?|gross|indoor|covered|hall(?:en?)?|gym|shelter"
    "|building|gebaeude|sport|size|groesse|surface|space|total|gesamt|in|ca|sq|m",
    fits=_is_floor,
)
_COST = Meaning(
    "cost costs openingcost kosten oeffnungskosten betriebskosten price preis cout coste",
    r"costs?|\w*kosten",
    never="per|pro|je|centre|center",
    plain=f"{_DATE}|total|gesamt|est(?:imated)?|fix(?:ed)?|open(?:ing)?|operating|setup|rental|miet"
    "|daily|tages|day|tag|shelter|relative|of|to|in|euros?|eur|usd|gbp|chf|jpy",
)
_PEOPLE = Meaning(
    "people persons personen personenzahl occupants occupancy belegung residents bewohner "
    "patients patienten pupils students schueler children kinder guests gaeste personnes",
    "people|persons|personen|occupants|residents|bewohner|patients|patienten|pupils|schueler",
    never=f"{_SUBGROUP}|staff|davon|contact|lying|bedridden|liegend\\w*|bettlaegerige?",
    plain=f"{_OF_PEOPLE}|present|anwesende?",
    vague="anzahl count total gesamt beds betten places plaetze capacity kapazitaet",
)
_LYING = Meaning("", r"lying|bedridden|stretcher|liegend\w*|bettlaegerige?|alites")
_KIND = Meaning("kind type art typ einrichtungsart category kategorie categorie")
_DWELLINGS = Meaning("dwellings flats households wohnungen wohneinheiten we haushalte logements")

_SITE = {"name": _NAME, **PLACE_MEANINGS}
MEANINGS = {
    "exits": _SITE,
    "shelters": {**_ADDRESS, **_SITE, "capacity": _CAPACITY, "floor_m2": _FLOOR, "cost": _COST},
    "facilities": {**_ADDRESS, **_SITE, "people": _PEOPLE, "lying": _LYING, "kind": _KIND},
    "addresses": {**_ADDRESS, **PLACE_MEANINGS, "residents": RESIDENTS, "dwellings": _DWELLINGS},
}
# In the order in which they are read.
QUANTITIES = {
    "capacity": Quantity("450", usual=(10, 99_999), whole=True, units=PEOPLE_UNITS),
    "floor_m2": Quantity(
        "990",
        usual=(30, 99_999),
        units={r"m2|m\^2|qm|sq\.? ?m": 1.0, r"sq\.? ?ft|ft2|sf": SQUARE_FOOT_M2},
    ),
    "cost": Quantity("1200", units={r"[€$£¥円]|euros?|eur|usd|us\$|gbp|chf|jpy": 1.0}),
    "people": Quantity("64", usual=(10, 99_999), whole=True, units=PEOPLE_UNITS),
    "lying": Quantity("12", usual=(0, 9_999), whole=True, units=PEOPLE_UNITS),
    "residents": Quantity("12", usual=(0, 9_999), units=PEOPLE_UNITS),
    "dwellings": Quantity("6", usual=(0, 9_999), whole=True),
}
