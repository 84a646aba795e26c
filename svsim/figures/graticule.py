"""The meridians and parallels of a map, and their labels."""

import numpy as np

from svsim.arrays import Array

GLOBAL_SPACING_DEG = 30


def regional_spacing_deg(height_deg: float) -> int:
    if height_deg > 75:
        return 20
    if height_deg > 25:
        return 10
    if height_deg > 10:
        return 5
    return 2


def lines_deg(spacing_deg: int) -> Array:
    """As (lon, lat), with a row of NaN between lines."""
    along = np.append(np.linspace(-1, 1, 361), np.nan)
    zeros = 0 * along  # They keep the NaN.
    lines = []
    for lon_deg in range(-180, 180, spacing_deg):
        lines.append(np.column_stack([lon_deg + zeros, 90 * along]))
    for lat_deg in range(-89, 90):
        if lat_deg % spacing_deg == 0:
            lines.append(np.column_stack([180 * along, lat_deg + zeros]))
    return np.concatenate(lines)


def ticks(
    edge_deg: Array, start: float, end: float, spacing_deg: int, letters: str
) -> tuple[list[float], list[str]]:
    """Where the lines meet an edge of the map, and their labels there.

    `edge_deg` is the angle at even steps from `start` to `end`. `letters` is "WE" or "SN".
    """
    band = np.floor(edge_deg / spacing_deg)
    places = np.linspace(start, end, len(edge_deg))
    least_gap = (end - start) / 8
    crossings: list[float] = []
    labels = []
    for step in np.flatnonzero(np.abs(np.diff(band)) == 1):
        if not crossings or places[step] - crossings[-1] > least_gap:
            angle_deg = spacing_deg * max(band[step], band[step + 1])
            crossings.append(float(places[step]))
            labels.append(_label(angle_deg, letters))
    return crossings, labels


def _label(angle_deg: float, letters: str) -> str:
    angle_deg = (angle_deg + 180) % 360 - 180
    size = f"{abs(angle_deg):.0f}°"
    if angle_deg % 180 == 0:
        return size
    negative, positive = letters[0], letters[1]
    return size + (positive if angle_deg > 0 else negative)
