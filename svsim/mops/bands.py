"""The predefined ionospheric grid: eleven bands of up to 201 points (RTCA DO-229, A.4.4.9)."""

from functools import cache

BAND_COUNT = 11
# The bands before this one run from south to north. It and the next go round a pole.
_NORTHERN_BAND = 9


@cache
def band_points(band: int) -> tuple[tuple[int, int], ...]:
    """Latitude and longitude in degrees of a band's points, in the order of its mask bits.

    >>> band_points(0)[0], len(band_points(0)), len(band_points(8)), len(band_points(9))
    ((-75, -180), 201, 200, 192)
    """
    points = []
    if band < _NORTHERN_BAND:
        west_deg = -180 + 40 * band
        for lon in range(west_deg, west_deg + 40, 5):
            points += [(lat, lon) for lat in _meridian(lon)]
        return tuple(points)

    sign = 1 if band == _NORTHERN_BAND else -1
    first_polar_lon_deg = -180 if band == _NORTHERN_BAND else -170
    parallels = [
        (60, -180, 5),
        (65, -180, 10),
        (70, -180, 10),
        (75, -180, 10),
        (85, first_polar_lon_deg, 30),
    ]
    for lat, west_deg, step_deg in parallels:
        points += [(sign * lat, lon) for lon in range(west_deg, 180, step_deg)]
    return tuple(points)


@cache
def standard_points() -> tuple[tuple[int, int], ...]:
    """Every point of every band once, west to east and then south to north."""
    points = {point for band in range(BAND_COUNT) for point in band_points(band)}
    return tuple(sorted(points, key=lambda point: point[::-1]))


def _meridian(lon_deg: int) -> list[int]:
    lats = list(range(-55, 60, 5))
    if lon_deg % 10 == 0:
        lats += [-75, -65, 65, 75]
    if lon_deg in (-180, -90, 0, 90):
        lats.append(85)
    if lon_deg in (-140, -50, 40, 130):
        lats.append(-85)
    return sorted(lats)
