"""What a variogram's dataset says of the models that were fitted."""

from svsim.io.attributes import Attributes


class Decorrelation(Attributes):
    """An exponential covariance, and Hansen's line: σ = intercept + slope·distance."""

    partial_sill_m2: float
    range_km: float
    nugget_m2: float
    scenario_snippet: str
    """The covariance as a scenario's keys."""
    decorrelation_intercept_m: float
    decorrelation_slope_m_per_km: float
    radius_km: float = 2000.0
    """How far the pairs reach. Release 1 had no other, and did not record it."""

    @property
    def covariance_slope_m2_per_1000_km(self) -> float:
        return 1e3 * self.partial_sill_m2 / self.range_km

    @property
    def decorrelation_slope_m_per_1000_km(self) -> float:
        return 1e3 * self.decorrelation_slope_m_per_km
