"""Cross-validation: each measurement predicted from the others (Blanch 2002; Blanch 2003, 6.1)."""

from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from svsim.arrays import Array, Flags, Index, checked
from svsim.errors import InputError, suggest
from svsim.geometry.frames import SHELL_RADIUS_KM, lat_lon_deg, local_axes, wrap_lon_deg
from svsim.geometry.gpstime import label, to_datetime64
from svsim.inputs.observations import Observations, observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.io.netcdf import LATITUDE, LONGITUDE, time_coordinate
from svsim.iono.deprivation import Offsets
from svsim.iono.points import PiercePoints
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.provenance import described, study_attributes
from svsim.simulation.workers import Progress, Workers
from svsim.studies.crossval.report import write_crossval_report

SCHEMES = ("leave-one-out", "station", "disk", "half-plane")
DEFAULT_DISTANCE_KM = 300.0
_FITS_AT_ONCE = 512
_VARIABLES = {
    "residual": ("m", "estimated less measured vertical delay"),
    "sigma": (
        "m",
        "bound on the residual: the inflated error of the fit, and the error of the measurement",
    ),
    "formal_sigma": ("m", "error of the fit before inflation"),
    "inflated_sigma": ("m", "error of the fit after inflation"),
    "measurement_sigma": ("m", "error of the measurement, projected to the vertical"),
    "tripped": ("1", "1 where a detector tripped, so that the bound would not have been used"),
    "fit_radius": ("km", "fit radius"),
    "fit_points": ("1", "pierce points in the fit"),
    "measured": ("m", "measured vertical delay"),
    "beta": ("1", "share of the variance of the fit's residuals that is ionosphere"),
    "noise_share": ("1", "share of the fit's formal variance that is measurement noise"),
}


@remarks()
def crossval(
    source: Source,
    output: PathLike | None = None,
    *,
    estimator: Algorithm | None = None,
    settings: Mapping[str, Any] | None = None,
    scheme: str = "leave-one-out",
    distance_km: float | Sequence[float] | None = None,
    plots: bool = True,
    threads: int | None = None,
    progress: Progress | None = None,
) -> xr.Dataset:
    """Predict each measurement from the others, and return each `residual` with its bound `sigma`.

    `scheme` is `leave-one-out`, `station`, `disk` (of radius `distance_km`) or `half-plane` (all that
    is more than `distance_km` to the south), by default 300 km. With several distances, each ray has its `distance`.
    `estimator` is the name of a built-in one, or a function of your own.
    """
    study = _cross_validate(
        observe(as_source(source, {**(settings or {}), **plug_in_settings(estimator)})),
        scheme,
        distance_km,
        Workers(threads),
        progress,
    )
    return publish(study, output, "crossval.nc", write_crossval_report, plots)


def _cross_validate(
    source: Observations,
    scheme: str,
    distance_km: float | Sequence[float] | None,
    workers: Workers,
    progress: Progress | None,
) -> xr.Dataset:
    """One entry for each measurement that could be predicted."""
    if scheme not in SCHEMES:
        raise InputError(f"scheme: {scheme} is not one. {suggest(scheme, SCHEMES)}")
    if distance_km is not None and scheme in SCHEMES[:2]:
        raise InputError(
            f"distance_km would have no effect in the scheme {scheme}. Choose disk or half-plane."
        )
    distances_km = np.unique(
        checked(
            "distance_km", DEFAULT_DISTANCE_KM if distance_km is None else distance_km, gaps=False
        )
    )
    if (
        not 1 <= len(distances_km) <= 50
        or distances_km[0] < (0 if scheme == "disk" else -5000)
        or distances_km[-1] > 5000
    ):
        raise InputError(
            "distance_km should be up to 50 distances within 5000, and for a disk at least 0."
        )
    jobs, parts = source.jobs(), []
    for done, (_, found) in enumerate(
        workers.map(_validate, (source, scheme, distances_km), jobs), 1
    ):
        parts += found
        if progress:
            progress(done, len(jobs))
    rule = source.model.domain
    if not any(np.isfinite(part["residual"]).any() for part in parts):
        raise source.too_few(
            f"cross-validation by {scheme}",
            f"a fit needs {rule.min_points} other pierce points within {rule.max_radius_km:g} km",
        )
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    predicted = np.isfinite(columns["residual"])
    columns = {name: values[predicted] for name, values in columns.items()}
    coordinates = {
        "time": time_coordinate("ray", to_datetime64(columns["time"])),
        "station": described(
            "ray", np.array(source.observer.station_names)[columns["station"]], "", "station"
        ),
        "sat": described(
            "ray", np.array(source.observer.sat_names)[columns["sat"]], "", "satellite"
        ),
        "lat": ("ray", columns["lat"], {"long_name": "latitude of the pierce point", **LATITUDE}),
        "lon": ("ray", columns["lon"], {"long_name": "longitude of the pierce point", **LONGITUDE}),
    }
    attributes = study_attributes("Cross-validation", "crossval", [source]) | {
        "scheme": scheme,
        "measurements": len(predicted),
    }
    attributes["estimator"] = source.model.estimator.label
    if scheme in SCHEMES[2:]:
        attributes["distance_km"] = distances_km if len(distances_km) > 1 else distances_km[0]
        coordinates["distance"] = described(
            "ray", columns["distance"], "km", "size of what was withheld"
        )
    variables = {
        name: described("ray", columns[name], *about) for name, about in _VARIABLES.items()
    }
    worst = np.abs(columns["residual"] / np.maximum(columns["sigma"], 1e-6)).argmax()
    return xr.Dataset(variables, coordinates, attributes).merge(
        _snapshot(source, columns["time"][worst]), combine_attrs="no_conflicts"
    )


def _snapshot(source: Observations, time_s: float) -> xr.Dataset:
    """One epoch's measurements, and the estimate from all of them on a grid of 1°."""
    (points,) = source.points(np.array([time_s]))
    middle_deg = float(lat_lon_deg(points.position_km.mean(axis=0))[1])
    ends_deg = (points.lat_deg, wrap_lon_deg(points.lon_deg, middle_deg - 180))
    lat_deg, lon_deg = (np.arange(np.floor(own.min()), np.ceil(own.max()) + 1) for own in ends_deg)
    found = source.model.fit(points, local_axes(lat_deg[:, None], lon_deg).reshape(-1, 3, 3))
    maps: dict[str, tuple[NDArray[Any], str, str]] = {
        "map_delay": (found.delay_m, "m", "estimated vertical delay"),
        "map_sigma": (found.formal_sigma_m, "m", "error of the fit before inflation"),
        "map_monitored": (
            source.model.rule.is_monitored(found).astype(np.uint8),
            "1",
            "1 where the place counts as well sampled",
        ),
    }
    variables = {
        name: described("map_lat map_lon", own.reshape(len(lat_deg), -1), *about)
        for name, (own, *about) in maps.items()
    }
    variables["point_delay"] = described("point", points.delay_m, "m", "measured vertical delay")
    coordinates = {
        "map_lat": ("map_lat", lat_deg, LATITUDE), "map_lon": ("map_lon", lon_deg, LONGITUDE),
        "point_lat": ("point", points.lat_deg, LATITUDE), "point_lon": ("point", points.lon_deg, LONGITUDE),
    }  # fmt: skip
    return xr.Dataset(variables, coordinates, {"map_time": label(time_s)})


def _validate(
    shared: tuple[Observations, str, Array], time_s: Array
) -> list[dict[str, NDArray[Any]]]:
    source, scheme, distances_km = shared
    parts, model = [], source.model
    for now_s, points in zip(time_s, source.points(time_s), strict=True):
        for distance_km, first in product(
            distances_km, range(0, len(points.delay_m), _FITS_AT_ONCE)
        ):
            chosen = np.arange(first, min(first + _FITS_AT_ONCE, len(points.delay_m)))
            own = points.select(chosen)
            lat_deg, lon_deg = lat_lon_deg(own.position_km)
            found = model.predict_rays(
                points, chosen, _withheld(points, chosen, scheme, distance_km)
            )
            measurement_m = own.sigma_m * source.scenario.truth.noise
            parts.append({
                "residual": np.where(model.rule.is_monitored(found), found.delay_m - own.delay_m, np.nan),
                "sigma": np.hypot(found.inflated_sigma_m, measurement_m),
                "formal_sigma": found.formal_sigma_m,
                "inflated_sigma": found.inflated_sigma_m,
                "measurement_sigma": measurement_m,
                "tripped": model.rule.tripped(found).astype(np.uint8),
                "fit_radius": found.fit_radius_km,
                "measured": own.delay_m, "beta": found.beta, "noise_share": found.noise_share,
                "fit_points": found.points.astype(np.int16), "distance": np.full(len(chosen), distance_km),
                "time": np.full(len(chosen), now_s), "station": own.station, "sat": own.sat,
                "lat": lat_deg, "lon": lon_deg,
            })  # fmt: skip
    return parts


def _withheld(points: PiercePoints, chosen: Index, scheme: str, distance_km: float) -> Flags:
    if scheme == "station":
        return points.station[chosen, None] == points.station
    itself = chosen[:, None] == np.arange(len(points.station))
    if scheme == "leave-one-out":
        return itself
    offsets = Offsets(points.position_km[chosen] / SHELL_RADIUS_KM, points.position_km)
    return itself | (
        offsets.annulus(0, distance_km) if scheme == "disk" else offsets.half_plane(distance_km)
    )
