"""Every variable of a result, with its dimensions, type, unit and meaning, as the docs list it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Series = dict[str, NDArray[Any]]
"""Arrays by the name of their variable in a result, with epochs on the first axis."""

USER = "user"
"""Stands for (lat, lon) on a grid, and for (place) otherwise."""

CONTINUITY_WINDOW_S = 15.0

OUTSIDE_GAPS = "_outside_gaps"
"""Ends the name of a statistic's twin over the epochs that no gap in a recording affects."""


class Variable(NamedTuple):
    dims: str
    dtype: str
    units: str
    meaning: str

    def attributes(self) -> dict[str, str]:
        return {"long_name": self.meaning, "units": self.units}


VARIABLES = {
    "vpl": Variable("time user", "f4", "m", "vertical protection level"),
    "hpl": Variable("time user", "f4", "m", "horizontal protection level"),
    "availability": Variable(
        "service user", "f8", "1", "share of epochs with both levels within the alert limits"
    ),
    "vpl_percentile": Variable(
        "percentile user", "f4", "m", "VPL that this percentage of epochs stays within"
    ),
    "hpl_percentile": Variable(
        "percentile user", "f4", "m", "HPL that this percentage of epochs stays within"
    ),
    "coverage": Variable(
        "region service level", "f8", "1", "share of the area with at least this availability"
    ),
    "region_area": Variable(
        "region user", "f8", "sr", "solid angle of the part of the cell that lies in the region"
    ),
    "continuity_risk": Variable(
        "service user", "f8", "1", "share of available epochs followed by a loss within 15 s"
    ),
    "mean_hdop": Variable(
        "user", "f8", "1", "mean horizontal dilution of precision, over epochs with a solution"
    ),
    "mean_pdop": Variable(
        "user", "f8", "1", "mean position dilution of precision, over epochs with a solution"
    ),
    "mean_gdop": Variable(
        "user", "f8", "1", "mean geometric dilution of precision, over epochs with a solution"
    ),
    "iono_availability": Variable(
        "user", "f8", "1", "share of epochs in which the grid serves a pierce point here"
    ),
    "vertical_error": Variable("time user", "f4", "m", "true vertical position error"),
    "horizontal_error": Variable("time user", "f4", "m", "true horizontal position error"),
    "largest_error_ratio": Variable(
        "user", "f4", "1", "largest ratio of a position error to its protection level"
    ),
    "misleading_epochs": Variable(
        "user", "i8", "1", "epochs with a position error above its protection level"
    ),
    "udrei": Variable("time sat", "u1", "1", "UDRE index, or DFRE index for dual-frequency users"),
    "mt28_covariance": Variable(
        "time sat row col", "f8", "1", "type 28 covariance; NaN where there is none"
    ),
    "sat_position": Variable("time sat xyz", "f8", "m", "Earth-fixed position of the satellite"),
    "orbit_position": Variable(
        "time sat xyz",
        "f4",
        "m",
        "position of the satellite, also during its outages",
    ),
    "udre_degradation": Variable(
        "time sat term", "f8", "1", "margin on delta UDRE, added sigma in m, added variance in m2"
    ),
    "dfre_sigma": Variable(
        "time sat", "f8", "m", "sigma of the DFRE index, by the table that the service broadcast"
    ),
    "mt27_regions": Variable(
        "time mt27_region mt27_field", "f4", "1", "two corners, square, priority and delta UDRE"
    ),
    "mt27_scales_mt28": Variable(
        "time sat", "u1", "1", "1 where the region's delta UDRE multiplies that of type 28"
    ),
    "udrei_count": Variable("sat index", "i8", "1", "epochs with each UDRE index"),
    "givei": Variable("time igp", "u1", "1", "GIVE index"),
    "givei_count": Variable("igp index", "i8", "1", "epochs with each GIVE index"),
    "give": Variable("time igp", "f4", "m", "GIVE before quantisation"),
    "give_variance": Variable(
        "time igp", "f8", "m2", "variance that users apply; +inf do not use, -inf not in the mask"
    ),
    "inflated_sigma": Variable(
        "time igp", "f4", "m", "inflated error of the fit, without threat and floor"
    ),
    "igp_delay": Variable("time igp", "f4", "m", "broadcast vertical delay at L1"),
    "true_igp_delay": Variable(
        "time igp", "f4", "m", "true vertical delay at L1, without the nugget"
    ),
    "fit_points": Variable("time igp", "i2", "1", "pierce points in the fit"),
    "fit_radius": Variable("time igp", "f4", "km", "fit radius"),
    "relative_centroid": Variable(
        "time igp", "f4", "1", "distance of the centroid of the pierce points, over the fit radius"
    ),
    "wedge_spread": Variable("time igp", "f4", "1", "share of directions that no wedge covers"),
    "chi2": Variable("time igp", "f4", "1", "chi-square of the fit"),
    "irregularity": Variable("time igp", "f4", "1", "irregularity metric"),
    "tripped": Variable(
        "time igp", "u1", "1", "1 where the irregularity or chi-square detector tripped"
    ),
    "trip_share": Variable("igp", "f8", "1", "share of fits at which such a detector tripped"),
    "extreme_storm": Variable("time", "u1", "1", "1 while the extreme storm detector is tripped"),
    "recording_gap": Variable(
        "time", "u1", "1", "1 while a gap in the recording leaves the receiver short of messages"
    ),
}
_TWINNED = (
    "availability",
    "vpl_percentile",
    "hpl_percentile",
    "givei_count",
    "udrei_count",
    "mean_hdop",
    "mean_pdop",
    "mean_gdop",
)


def twin_meaning(name: str) -> str:
    return f"{name} over epochs that no recording gap affects"


VARIABLES |= {
    name + OUTSIDE_GAPS: VARIABLES[name]._replace(meaning=twin_meaning(name)) for name in _TWINNED
}


def as_stored(series: Series) -> Series:
    """In the types of a result. Arrays that only feed statistics stay as they are."""
    return {
        name: np.asarray(values, VARIABLES[name].dtype) if name in VARIABLES else values
        for name, values in series.items()
    }
