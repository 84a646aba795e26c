"""Airports by their ICAO codes, from the airportsdata package."""

import difflib
from functools import cache
from typing import Any

from svsim.errors import InputError

M_PER_FOOT = 0.3048


def find_airport(key: str, code: str) -> tuple[float, float, float, str]:
    """Latitude, longitude, height and code. The height above sea level stands in for that above the ellipsoid."""
    known, code = airports(), code.upper()
    if code not in known:
        near = [
            own
            for own, airport in known.items()
            if code in (airport["iata"], airport["city"].upper())
        ]
        near = sorted(near, key=lambda own: (known[own]["iata"] != code, not known[own]["iata"]))[
            :3
        ]
        near = near or difflib.get_close_matches(code, known, n=3, cutoff=0.5)
        offered = " or ".join(f"{own} ({known[own]['name']})" for own in near)
        hint = (
            f"Did you mean {offered}?"
            if near
            else "Use a four-letter code, or the path of a table."
        )
        raise InputError(f"{key}: {code} is neither a known ICAO code nor a file. {hint}")
    airport = known[code]
    return airport["lat"], airport["lon"], airport["elevation"] * M_PER_FOOT, code


@cache
def airports() -> dict[str, Any]:
    import airportsdata

    return airportsdata.load("ICAO")
