"""What each scheme withholds, and the prediction of each measurement from the rest."""

from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index, checked
from svsim.errors import InputError, suggest
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg
from svsim.inputs.observations import Observations
from svsim.iono.deprivation import Offsets
from svsim.iono.points import PiercePoints
from svsim.simulation.workers import Progress, Workers

_SCHEMES_WITH_A_DISTANCE = ("disk", "half-plane")
_SCHEMES = ("leave-one-out", "station", *_SCHEMES_WITH_A_DISTANCE)
_DEFAULT_DISTANCE_KM = 300.0
_FARTHEST_KM = 5000
_MOST_DISTANCES = 50
_FITS_AT_ONCE = 512


class Scheme(NamedTuple):
    """What is withheld besides the measurement itself."""

    name: str
    distances_km: Array

    @property
    def has_distance(self) -> bool:
        return self.name in _SCHEMES_WITH_A_DISTANCE

    def withheld(self, points: PiercePoints, chosen: Index, distance_km: float) -> Flags:
        """(chosen, ray)."""
        if self.name == "station":
            return points.station[chosen, None] == points.station
        itself = chosen[:, None] == np.arange(len(points.station))
        if self.name == "leave-one-out":
            return itself
        offsets = Offsets(points.position_km[chosen] / SHELL_RADIUS_KM, points.position_km)
        if self.name == "disk":
            return itself | offsets.annulus(0, distance_km)
        return itself | offsets.half_plane(distance_km)


class Predictions(NamedTuple):
    """One entry for each measurement and distance."""

    time_s: Array
    station: Index
    sat: Index
    lat_deg: Array
    lon_deg: Array
    distance_km: Array
    measured_m: Array
    measurement_sigma_m: Array
    residual_m: Array
    """NaN where the place is not well enough sampled without what was withheld."""
    formal_sigma_m: Array
    inflated_sigma_m: Array
    give_m: Array
    """What would be broadcast there if no detector tripped, before it is rounded up."""
    tripped: Flags
    fit_radius_km: Array
    fit_points: NDArray[Any]
    beta: Array
    noise_share: Array

    @property
    def sigma_m(self) -> Array:
        """The bound on the residual."""
        return np.hypot(self.inflated_sigma_m, self.measurement_sigma_m)

    def select(self, which: Flags) -> "Predictions":
        return Predictions._make(column[which] for column in self)

    @classmethod
    def joined(cls, batches: Sequence["Predictions"]) -> "Predictions":
        return cls._make(map(np.concatenate, zip(*batches, strict=True)))


BY_STATION = Scheme("station", np.zeros(1))


def checked_scheme(name: str, distance_km: float | Sequence[float] | None) -> Scheme:
    if name not in _SCHEMES:
        raise InputError(f"scheme: {name} is not one. {suggest(name, _SCHEMES)}")
    if distance_km is None:
        distance_km = _DEFAULT_DISTANCE_KM
    elif name not in _SCHEMES_WITH_A_DISTANCE:
        raise InputError(
            f"distance_km would have no effect in the scheme {name}. Choose disk or half-plane."
        )
    distances_km = np.unique(checked("distance_km", distance_km, gaps=False))
    least_km = 0 if name == "disk" else -_FARTHEST_KM
    in_range = (least_km <= distances_km) & (distances_km <= _FARTHEST_KM)
    if not (1 <= len(distances_km) <= _MOST_DISTANCES and in_range.all()):
        raise InputError(
            f"distance_km should be up to {_MOST_DISTANCES} distances within {_FARTHEST_KM}, "
            "and for a disk at least 0."
        )
    return Scheme(name, distances_km)


def predict_each(
    source: Observations, scheme: Scheme, workers: Workers, progress: Progress | None = None
) -> Predictions:
    jobs = source.jobs()
    finished = workers.map(_predict_epochs, (source, scheme), jobs)
    batches: list[Predictions] = []
    for done, (_, of_job) in enumerate(finished, 1):
        batches += of_job
        if progress:
            progress(done, len(jobs))
    return Predictions.joined(batches)


def predicted_by_all(tried: Iterable[Predictions]) -> Flags:
    """Of the same rays. Estimators are compared only where each has an answer."""
    return np.asarray(np.isfinite([each.residual_m for each in tried]).all(axis=0))


def _predict_epochs(shared: tuple[Observations, Scheme], time_s: Array) -> list[Predictions]:
    source, scheme = shared
    batches = []
    for now_s, points in zip(time_s, source.points(time_s), strict=True):
        rays = np.arange(len(points.delay_m))
        firsts = range(0, max(len(rays), 1), _FITS_AT_ONCE)
        for distance_km, first in product(scheme.distances_km, firsts):
            chosen = rays[first : first + _FITS_AT_ONCE]
            batches.append(_predict(source, scheme, distance_km, now_s, points, chosen))
    return batches


def _predict(
    source: Observations,
    scheme: Scheme,
    distance_km: float,
    now_s: float,
    points: PiercePoints,
    chosen: Index,
) -> Predictions:
    rule = source.model.rule
    withheld = scheme.withheld(points, chosen, distance_km)
    fits = source.model.predict_rays(points, chosen, withheld)
    measured = points.select(chosen)
    lat_deg, lon_deg = lat_lon_deg(measured.position_km)
    residual_m = fits.delay_m - measured.delay_m
    noise_m = measured.sigma_m
    if not source.scenario.truth.noise:
        noise_m = np.zeros_like(noise_m)
    return Predictions(
        time_s=np.full(len(chosen), now_s),
        station=measured.station,
        sat=measured.sat,
        lat_deg=lat_deg,
        lon_deg=lon_deg,
        distance_km=np.full(len(chosen), distance_km),
        measured_m=measured.delay_m,
        measurement_sigma_m=noise_m,
        residual_m=np.where(rule.is_monitored(fits), residual_m, np.nan),
        formal_sigma_m=fits.formal_sigma_m,
        inflated_sigma_m=fits.inflated_sigma_m,
        give_m=rule.give_m(fits, tripped=False),
        tripped=rule.tripped(fits),
        fit_radius_km=fits.fit_radius_km,
        fit_points=fits.points,
        beta=fits.beta,
        noise_share=fits.noise_share,
    )
