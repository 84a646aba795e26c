"""A scenario's regions of type 27: as a broadcast holds them, and in words."""

from collections.abc import Iterator

import numpy as np

from svsim.arrays import Array
from svsim.inputs.users import Audience
from svsim.mops.broadcast import DELTA_UDRE, OUTSIDE
from svsim.protection.reception import regional_deltas_udre
from svsim.remarks import note, warn
from svsim.scenario.ground import ServiceRegion
from svsim.scenario.schema import Scenario

_MOST_SHARE_OUTSIDE = 0.2


def region_table(scenario: Scenario) -> Array | None:
    """(region, field), or None if none count."""
    regions = _regions_in_force(scenario)
    if not regions:
        return None
    rows: list[tuple[float, ...]] = [(*OUTSIDE, scenario.udre.outside_delta_udre)]
    for region in regions:
        corners_deg = (region.lat1_deg, region.lon1_deg, region.lat2_deg, region.lon2_deg)
        is_square = region.shape == "square"
        rows.append((*corners_deg, is_square, region.priority, region.delta_udre))
    return np.array(rows, float)


def remark_on_users_outside(scenario: Scenario, audience: Audience) -> None:
    """Regions are easily inherited by a scenario that is meant for somewhere else."""
    table = region_table(scenario)
    if table is None:
        return
    deltas = regional_deltas_udre(table, audience.sites)
    is_raised = deltas > table[:, DELTA_UDRE].min()
    areas_sr = next(iter(audience.region_areas_sr.values()), None)
    weights = None if areas_sr is None else areas_sr.ravel()
    share = float(np.average(is_raised, weights=weights))
    if share == 0:
        return
    whole = "the places" if areas_sr is None else "the users' area"
    remark = warn if share > _MOST_SHARE_OUTSIDE else note
    remark(
        f"The service area leaves out {share:.1%} of {whole}, where type 27 multiplies the UDREs "
        f"by up to {deltas.max():g}. To serve them, widen udre.regions or set it to [].",
        "validity",
    )


def regions_in_words(scenario: Scenario) -> Iterator[str]:
    regions = _regions_in_force(scenario)
    if regions:
        inside = "; ".join(map(_in_words, regions))
        outside = scenario.udre.outside_delta_udre
        yield f"Type 27 multiplies the UDREs {inside}; and by {outside:g} elsewhere."


def _regions_in_force(scenario: Scenario) -> list[ServiceRegion]:
    """Type 27 is a message of L1."""
    return scenario.udre.regions if scenario.users.frequency == "l1" else []


def _in_words(region: ServiceRegion) -> str:
    first = _corner(region.lat1_deg, region.lon1_deg)
    second = _corner(region.lat2_deg, region.lon2_deg)
    return f"by {region.delta_udre:g} in the {region.shape} from {first} to {second}"


def _corner(lat_deg: float, lon_deg: float) -> str:
    north_or_south = "S" if lat_deg < 0 else "N"
    east_or_west = "W" if lon_deg < 0 else "E"
    return f"{abs(lat_deg):g}°{north_or_south} {abs(lon_deg):g}°{east_or_west}"
