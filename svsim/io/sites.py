"""Tables of stations or places: CSV with a header, or MAAST's."""

import re
from pathlib import Path

import numpy as np

from svsim.geometry.sites import Sites
from svsim.io.table import POSITION_COLUMNS, Table, find_bare_table, find_table, no_table
from svsim.io.text import fault, quoted, read_text

HEIGHT_SPELLINGS = "height h hm hgt alt altm altitude altitudem ellipsoidalheight ellipsoidalheightm"
LOWEST_M, HIGHEST_M = -1000.0, 30000.0

_COLUMNS = POSITION_COLUMNS | {
    "name": "station stationname site sitename place airport label",
    "code": "id stationid siteid icao ident",
    "height_m": f"{HEIGHT_SPELLINGS} elev elevm elevation elevationm",
}


def read_sites(path: Path) -> Sites:
    """Names and heights are optional; a site without a name is called by its number."""
    text = read_text(path)
    table = find_table(path, text, _COLUMNS, ("lat", "lon")) or _maast_table(path, text)
    lat_deg, lon_deg = table.positions_deg()
    if "height_m" not in table:
        for header in table.unread_headers:
            if re.match(r"\W*(height|alt|elev)", header, re.IGNORECASE):
                raise fault(path, None, f"column {quoted(header)} looks like a height. Give it in metres, as height_m.")
    height_m = table.numbers("height_m", LOWEST_M, HIGHEST_M) if "height_m" in table else np.zeros(len(table))
    labels = next((table.texts(column) for column in ("name", "comment", "code") if column in table), [""] * len(table))
    names: dict[str, int] = {}
    for row, label in enumerate(labels):
        name = label or str(row + 1)
        if name in names:
            raise table.fault(row, f"{quoted(name)} is also on line {table.lines[names[name]]}. Remove or rename one.")
        names[name] = row
    return Sites(lat_deg, lon_deg, height_m, tuple(names))


def _maast_table(path: Path, text: str) -> Table:
    table = find_bare_table(path, text, ("number", "lat", "lon", "height_m"))
    if table is None or (table.numbers("number") % 1).any():
        raise no_table(
            path, text, "a header such as name,lat,lon,height_m, or MAAST's columns: number, lat, lon, height"
        )
    return table
