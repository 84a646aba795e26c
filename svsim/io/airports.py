"""Airports by their ICAO codes, from the airportsdata package."""

import difflib
from functools import cache
from typing import Any

from svsim.errors import InputError
from svsim.io.units import M_PER_FOOT

_MOST_OFFERED = 3


def find_airport(key: str, code: str) -> tuple[float, float, float, str]:
    """Latitude, longitude, height and code.

    The height above sea level stands in for that above the ellipsoid.
    """
    code = code.upper()
    if code not in airports():
        raise InputError(f"{key}: {code} is neither a known ICAO code nor a file. {_hint(code)}")
    airport = airports()[code]
    height_m = airport["elevation"] * M_PER_FOOT
    return airport["lat"], airport["lon"], height_m, code


@cache
def airports() -> dict[str, Any]:
    import airportsdata

    return airportsdata.load("ICAO")


def _hint(word: str) -> str:
    codes = _by_iata_code_or_city(word)
    if not codes:
        codes = difflib.get_close_matches(word, airports(), n=_MOST_OFFERED, cutoff=0.5)
    if not codes:
        return "Use a four-letter code, or the path of a table."
    offers = [f"{code} ({airports()[code]['name']})" for code in codes[:_MOST_OFFERED]]
    return f"Did you mean {' or '.join(offers)}?"


def _by_iata_code_or_city(word: str) -> list[str]:
    """ICAO codes, likeliest first. A city's larger airports are those with an IATA code."""
    by_code, larger, smaller = [], [], []
    for code, airport in airports().items():
        if airport["iata"] == word:
            by_code.append(code)
        elif airport["city"].upper() != word:
            continue
        elif airport["iata"]:
            larger.append(code)
        else:
            smaller.append(code)
    return by_code + larger + smaller
