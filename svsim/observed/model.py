"""All that was learned of one system. Its fields are those of its file."""

from dataclasses import dataclass, field

import numpy as np

from svsim.arrays import Array
from svsim.observed.features import reach_feature
from svsim.observed.indices import INDEX_VALUES, IndexModel

# As far as a fit reaches by default.
_REACH_KM = 2100.0


@dataclass(frozen=True)
class GridModel:
    lat_deg: list[float]
    lon_deg: list[float]
    counts: list[list[int]]
    """(igp, GIVEI): how often each was sent."""
    by_geometry: IndexModel | None = None
    """On `grid_features`. Without it, each point has its histogram."""

    def __post_init__(self) -> None:
        points = len(self.lat_deg)
        if len(set(zip(self.lat_deg, self.lon_deg, strict=False))) != points or not points:
            raise ValueError("needs a lat_deg and a lon_deg for each point, and no point twice")
        if len(self.counts) != points or any(len(row) != INDEX_VALUES for row in self.counts):
            raise ValueError(f"needs {INDEX_VALUES} counts for each point")
        if np.min(self.counts) < 0:
            raise ValueError("needs counts of zero or more")
        if model := self.by_geometry:
            offsets = {len(model.usable.offsets), len(model.size.offsets)}
            if len(model.knots) != 3 or offsets != {points}:
                raise ValueError("needs three features, and an offset for each point")

    def histograms(self) -> Array:
        """(igp, GIVEI), cumulative. The last index is "not monitored", and is left out."""
        counts = np.array(self.counts)
        return np.cumsum(counts[:, :-1], axis=1) / np.maximum(counts.sum(axis=1), 1)[:, None]

    def under_geometry(self, features: Array) -> Array:
        """(..., igp, GIVEI), cumulative."""
        assert self.by_geometry is not None, "A histogram takes no features."
        # Ramps end at the worst geometry in the log. A network that has lost more must lose points.
        worst = max(self.by_geometry.knots[2][-1], float(reach_feature(_REACH_KM)))
        in_reach = features[..., 2:] <= worst
        return np.where(in_reach, self.by_geometry.cumulative(features), 0.0)


@dataclass(frozen=True)
class Terms:
    """The medians of what goes with one UDREI: σ²_flt = (σ_UDRE·δ + added)² + added variance."""

    delta_udre: float = 1.0
    added_m: float = 0.0
    added_m2: float = 0.0

    def __post_init__(self) -> None:
        if self.delta_udre <= 0 or min(self.added_m, self.added_m2) < 0:
            raise ValueError("needs a delta_udre above zero, and adds nothing negative")


@dataclass(frozen=True)
class SatelliteModel:
    udrei: IndexModel
    centre_deg: tuple[float, float] | None
    """From where its `sky_features` are seen. Without it, it takes `tracking_features`."""
    terms: list[Terms]
    """For each UDREI."""
    geo_terms: Terms

    def __post_init__(self) -> None:
        if len(self.terms) != INDEX_VALUES:
            raise ValueError(f"needs terms for each of {INDEX_VALUES} indices")
        if len(self.udrei.knots) != (3 if self.centre_deg is None else 4):
            raise ValueError("needs four features with a centre_deg, and three without")
        if self.udrei.usable.offsets or self.udrei.size.offsets:
            raise ValueError("takes no offsets")


@dataclass(frozen=True)
class ObservedModel:
    origin: str
    """Whose broadcast it was learned from, and when."""
    error: str
    """How well it did on what it had not seen."""
    grid: GridModel
    satellites: SatelliteModel | None = None
    """A log of grid messages alone gives none."""
    doubts: list[str] = field(default_factory=list)
    """Why it should not be trusted. Every run warns of each."""
