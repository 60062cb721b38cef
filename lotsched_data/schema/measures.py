"""Units of measure, by the names that plants give them.

A library of units would read pc as a parsec and cs as a centisecond, and convert a bag.
"""

import re
from fractions import Fraction
from functools import cache

from lotsched_data.schema.names import fold

_POUND, _INCH = Fraction("453.59237"), Fraction("0.0254")
# By dimension: each unit's names, the first of which stands for the rest, and its size.
_PHYSICS: dict[str, dict[str, int | Fraction]] = {
    "mass": {
        "mg milligram": Fraction(1, 1000),
        "g gr grm gram gramm gramme": 1,
        "kg kgm kilo kilogram kilogramm kilogramme": 1000,
        "t to mt tne tonne": 10**6,
        "lb lbr pound": _POUND,
        "oz ounce": _POUND / 16,
    },
    "volume": {
        "ml mlt cm3 millilitre milliliter": 1,
        "cl centilitre centiliter": 10,
        "dl decilitre deciliter": 100,
        "l lt ltr dm3 litre liter": 1000,
        "hl hectolitre hectoliter": 10**5,
        "m3 cbm mtq": 10**6,
    },
    "length": {
        "mm millimetre millimeter": Fraction(1, 1000),
        "cm centimetre centimeter": Fraction(1, 100),
        "m mtr metre meter": 1,
        "km kilometre kilometer": 1000,
        "in inch inches": _INCH,
        "ft foot feet": 12 * _INCH,
        "yd yard": 36 * _INCH,
    },
    "area": {"cm2": 1, "m2 sqm mtk": 10**4},
    "count": {"each ea pc pce piece unit un st stk stück c62": 1, "dozen doz dz": 12},
    "time": {
        "s sec sek second": Fraction(1, 60),
        "min minute minuten": 1,
        "h hr hour std stunden": 60,
    },
}
# Units whose size depends on the item or on the country.
_PACKS = (
    "bag bg|bale|barrel bbl|bin|bottle btl|box bx|bucket|bundle|bushel|can|carton ctn|case cs"
    "|coil|container|crate|cup|cwt|drum|gallon gal|ibc|jar|keg|layer|pack pk pak packet|pail"
    "|pair|pallet pal plt|pint|pouch|quart|reel|roll|sack|sachet|set|sheet|tank|tin|ton|tote"
    "|tray|tub|tube"
)
_SIZES = {
    names.split()[0]: (dimension, Fraction(size))
    for dimension, units in _PHYSICS.items()
    for names, size in units.items()
}
_SPELLINGS = {
    name: names.split()[0]
    for names in (*(names for units in _PHYSICS.values() for names in units), *_PACKS.split("|"))
    for name in names.split()
}


@cache
def standard(unit: str) -> str:
    """The same for `KG`, `kgs` and `kilogram`, and for `Sack` and `sacks`."""
    name = fold(unit).removesuffix(".")
    plurals = (re.sub("s$", "", name), re.sub("es$", "", name)) if len(name) > 2 else (name,)
    return next((_SPELLINGS[n] for n in (name, *plurals) if n in _SPELLINGS), plurals[0])


def is_unit(name: str) -> bool:
    return standard(name) in _SPELLINGS


def dimension(unit: str) -> str | None:
    return _SIZES.get(standard(unit), (None,))[0]


def ratio(unit: str, other: str) -> Fraction | None:
    """How many of `other` are one `unit`, if physics alone says so."""
    if standard(unit) == standard(other):
        return Fraction(1)
    if dimension(unit) is None or dimension(unit) != dimension(other):
        return None
    return _SIZES[standard(unit)][1] / _SIZES[standard(other)][1]
