"""Alert limits of the approach services."""

import math
from typing import NamedTuple


class Service(NamedTuple):
    """A service is available while both protection levels are within its alert limits."""

    name: str
    hal_m: float
    val_m: float = math.inf


PRECISION_SERVICES = (
    Service("LPV", 40, 50),
    Service("LPV200", 40, 35),
    Service("APV-I", 40, 50),
    Service("LNAV/VNAV", 556, 50),
    Service("LP", 40),
)
NON_PRECISION_SERVICES = (Service("RNP 0.3", 556), Service("RNP 0.1", 185))
STANDARD_SERVICES = {
    service.name: service for service in PRECISION_SERVICES + NON_PRECISION_SERVICES
}

K_VERTICAL = 5.33
K_HORIZONTAL_PRECISION = 6.0
K_HORIZONTAL_NON_PRECISION = 6.18
