"""A table of Keplerian elements, which is how the built-in constellations are kept."""

import math
import re
from pathlib import Path

from svsim.geometry.gpstime import DAY_S, gps_seconds
from svsim.geometry.orbits import satellite_name
from svsim.io.faults import fault, quoted
from svsim.io.orbits.common import ECCENTRICITY_RANGE, OrbitRequest, Record, almanac_record
from svsim.io.spelling import to_datetime
from svsim.io.table import find_table, no_table

_DEGREE = math.pi / 180
# Each column's element, the factor to it, and the column's range.
_COLUMNS = {
    "semi_major_axis_km": ("semi_major_axis_m", 1e3, (6500, 60000)),
    "eccentricity": ("eccentricity", 1.0, ECCENTRICITY_RANGE),
    "inclination_deg": ("inclination_rad", _DEGREE, (0, 180)),
    "node_longitude_deg": ("node_rad", _DEGREE, (-360, 360)),
    "node_rate_deg_per_day": ("node_rate_rad_s", _DEGREE / DAY_S, (-20, 20)),
    "perigee_deg": ("perigee_rad", _DEGREE, (-360, 360)),
    "mean_anomaly_deg": ("mean_anomaly_rad", _DEGREE, (-360, 360)),
}


def is_element_table(head: str) -> bool:
    return bool(re.search(r"semi.?major.?axis", head, re.IGNORECASE))


def read_element_table(path: Path, text: str, request: OrbitRequest) -> list[Record]:
    names = ["sat", *_COLUMNS]
    table = find_table(path, text, dict.fromkeys(names, ""), names)
    if table is None:
        raise no_table(path, text, f"the header {','.join(names)}")
    try:
        epoch_s = gps_seconds(to_datetime(table.about.get("epoch", "")))
    except ValueError:
        message = "has no epoch. Put a line like '# epoch: 2020-01-01T00:00:00' above the header."
        raise fault(path, None, message) from None

    by_element = {}
    for column, (element, factor, (low, high)) in _COLUMNS.items():
        by_element[element] = table.numbers(column, low, high) * factor
    records = []
    for row, cell in enumerate(table.texts("sat")):
        name = satellite_name(cell)
        if not re.fullmatch(r"[GRECJ][0-9]{2}", name):
            raise table.fault(
                row,
                f"{quoted(cell)} is not a satellite's name. Write it as G01, R01, E01, C01 or J01.",
            )
        orbit = {element: values[row] for element, values in by_element.items()}
        records.append(almanac_record(name, healthy=True, epoch_s=epoch_s, **orbit))
    return records
