"""What a calibration's dataset holds: its scores, and its attributes."""

from svsim.results.index_scores import (
    GIVEI_EXACT,
    GIVEI_NEAR,
    MONITORING,
    UDREI_EXACT,
    UDREI_NEAR,
)
from svsim.results.threat_tables import TableAttributes
from svsim.results.user_measures import BY_SERVICE, USER_MERITS, VPL_RATIO

_LPV200 = BY_SERVICE["LPV200"]
_OF_RELEASE_2 = (
    GIVEI_EXACT,
    GIVEI_NEAR,
    UDREI_EXACT,
    UDREI_NEAR,
    _LPV200.recorded_coverage,
    _LPV200.predicted_coverage,
    MONITORING,
    VPL_RATIO,
)
SCORES = tuple(dict.fromkeys([*_OF_RELEASE_2, *USER_MERITS]))
"""Their ids label the dimension `score`. Those of release 2 keep their places."""


class CalibrationAttributes(TableAttributes):
    evidence: list[str]
    """What each main recording holds, in words."""
    scenario_snippet: str
