"""What a calibration's dataset holds: its scores, and its attributes."""

from svsim.results.index_scores import (
    GIVEI_EXACT,
    GIVEI_NEAR,
    MONITORING,
    UDREI_EXACT,
    UDREI_NEAR,
)
from svsim.results.merit import Merit
from svsim.results.threat_tables import TableAttributes

RECORDED_COVERAGE = Merit(id="recorded coverage", title="recorded coverage", unit="%", decimals=1)
PREDICTED_COVERAGE = Merit(
    id="predicted coverage", title="predicted coverage", unit="%", decimals=1
)
VPL_RATIO = Merit(id="VPL ratio", title="VPL ratio", unit="", decimals=3)

SCORES = (
    GIVEI_EXACT,
    GIVEI_NEAR,
    UDREI_EXACT,
    UDREI_NEAR,
    RECORDED_COVERAGE,
    PREDICTED_COVERAGE,
    MONITORING,
    VPL_RATIO,
)
"""Their ids label the dimension `score`."""


class CalibrationAttributes(TableAttributes):
    evidence: list[str]
    """What each main recording holds, in words."""
    scenario_snippet: str
