"""Grid masks: CSV with a header, or MAAST's."""

from pathlib import Path

import numpy as np

from svsim.arrays import Array
from svsim.geometry.frames import wrap_lon_deg
from svsim.io.folder import write_csv
from svsim.io.positions import POSITION_COLUMNS, positions_deg
from svsim.io.table import find_bare_table, find_table, no_table
from svsim.io.text import read_text
from svsim.mops.bands import standard_points


def read_igps(path: Path) -> tuple[Array, Array]:
    """Latitudes and longitudes. A point that is listed twice, as bands overlap, counts once."""
    text = read_text(path)
    table = find_table(path, text, POSITION_COLUMNS, ("lat", "lon")) or find_bare_table(
        path, text, ("band", "number", "lat", "lon")
    )
    if table is None:
        raise no_table(path, text, "the header lat,lon, or MAAST's columns: band, number, lat, lon")
    lat_deg, lon_deg = positions_deg(table)
    points, standard = (
        list(zip(lat_deg.tolist(), wrap_lon_deg(lon_deg).tolist(), strict=True)),
        set(standard_points()),
    )
    for row, point in enumerate(points):
        if point not in standard:
            swapped = all(point[::-1] in standard for point in points)
            remedy = (
                "Latitude and longitude look swapped."
                if swapped
                else "They lie every 5°, and more thinly beyond 60°."
            )
            raise table.fault(
                row,
                f"latitude {point[0]:g}, longitude {point[1]:g} is not a standard grid point. {remedy}",
            )
    lat_deg, lon_deg = np.array(list(dict.fromkeys(points))).T.copy()
    return lat_deg, lon_deg


def write_igps(lat_deg: Array, lon_deg: Array, path: Path) -> None:
    write_csv(path, ["lat", "lon"], zip(lat_deg.tolist(), lon_deg.tolist(), strict=True))
