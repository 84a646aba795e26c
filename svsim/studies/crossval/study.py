"""Cross-validation: each measurement predicted from the others (Blanch 2002; Blanch 2003, 6.1)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from svsim.geometry.gpstime import label, to_datetime64
from svsim.inputs.observations import Observations, observe
from svsim.inputs.plug_ins import Algorithm, plug_in_settings
from svsim.inputs.sources import PathLike, Source, as_source
from svsim.io.netcdf import LATITUDE, LONGITUDE, time_coordinate
from svsim.remarks import remarks
from svsim.report.publishing import publish
from svsim.results.provenance import described, study_attributes
from svsim.simulation.workers import Progress, Workers
from svsim.studies.crossval.attributes import CrossvalAttributes
from svsim.studies.crossval.predictions import Predictions, Scheme, checked_scheme, predict_each
from svsim.studies.crossval.report import write_crossval_report
from svsim.studies.crossval.snapshot import snapshot

_LEAST_SIGMA_M = 1e-6
_by_ray = partial(described, "ray")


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
    """Predict each measurement from the others, and test the bounds on the residuals.

    Parameters
    ----------
    source : Scenario, str or path
        A measurement table, or a scenario that has a truth.
    output : str or path, optional
        A folder for `crossval.nc` and the report. Without it, nothing is written.
    estimator : str or callable, optional
        The name of a built-in one, or your own, as docs/python.md describes it.
    settings : dict, optional
        Changes to the source's scenario, by dotted key.
    scheme : str, default "leave-one-out"
        What is withheld with each measurement: nothing more (`leave-one-out`), all of its
        `station`, a `disk` of radius `distance_km`, or the `half-plane` that is more than
        `distance_km` to the south.
    distance_km : float or list of float, optional
        For a disk or a half-plane, in km; by default 300. With several, each measurement is
        predicted once for each.
    plots : bool, default True
        Whether the report has figures.
    threads : int, optional
        How many cores to use; by default all.
    progress : callable, optional
        Called with the steps done and their total.

    Returns
    -------
    xarray.Dataset
        For each `ray` that could be predicted, the `residual` (m), which is the estimated less
        the measured vertical delay, and its bound `sigma` (m). With a disk or a half-plane, each
        ray also has its `distance` (km).
    """
    changes = {**(settings or {}), **plug_in_settings(estimator)}
    observations = observe(as_source(source, changes))
    chosen_scheme = checked_scheme(scheme, distance_km)
    tried = predict_each(observations, chosen_scheme, Workers(threads), progress)
    study = _dataset(observations, chosen_scheme, tried)
    return publish(study, output, "crossval.nc", write_crossval_report, plots)


def _dataset(source: Observations, scheme: Scheme, tried: Predictions) -> xr.Dataset:
    """The measurements that could be predicted, and maps at the epoch of the worst residual."""
    found = tried.select(np.isfinite(tried.residual_m))
    normalised = found.residual_m / np.maximum(found.sigma_m, _LEAST_SIGMA_M)
    worst_s = found.time_s[np.abs(normalised).argmax()]
    coordinates = _coordinates(source, found)
    distance_km = None
    if scheme.has_distance:
        coordinates["distance"] = _by_ray(found.distance_km, "km", "size of what was withheld")
        distances_km = scheme.distances_km
        distance_km = distances_km if len(distances_km) > 1 else distances_km[0]
    attributes = CrossvalAttributes(
        scheme=scheme.name,
        measurements=len(tried.residual_m),
        estimator=source.model.estimator.label,
        distance_km=distance_km,
        map_time=label(worst_s),
    )
    provenance = study_attributes("Cross-validation", "crossval", [source])
    study = xr.Dataset(_variables(found), coordinates).merge(snapshot(source, worst_s))
    return study.assign_attrs(provenance | attributes.written())


def _coordinates(source: Observations, found: Predictions) -> dict[str, Any]:
    stations = np.array(source.observer.station_names)
    sats = np.array(source.observer.sat_names)
    return {
        "time": time_coordinate("ray", to_datetime64(found.time_s)),
        "station": _by_ray(stations[found.station], "", "station"),
        "sat": _by_ray(sats[found.sat], "", "satellite"),
        "lat": ("ray", found.lat_deg, {"long_name": "latitude of the pierce point", **LATITUDE}),
        "lon": ("ray", found.lon_deg, {"long_name": "longitude of the pierce point", **LONGITUDE}),
    }


def _variables(found: Predictions) -> dict[str, Any]:
    return {
        "residual": _by_ray(found.residual_m, "m", "estimated less measured vertical delay"),
        "sigma": _by_ray(
            found.sigma_m,
            "m",
            "bound on the residual: the inflated error of the fit, and the error of the "
            "measurement",
        ),
        "formal_sigma": _by_ray(found.formal_sigma_m, "m", "error of the fit before inflation"),
        "inflated_sigma": _by_ray(found.inflated_sigma_m, "m", "error of the fit after inflation"),
        "measurement_sigma": _by_ray(
            found.measurement_sigma_m,
            "m",
            "error of the measurement, projected to the vertical",
        ),
        "tripped": _by_ray(
            found.tripped.astype(np.uint8),
            "1",
            "1 where a detector tripped, so that the bound would not have been used",
        ),
        "fit_radius": _by_ray(found.fit_radius_km, "km", "fit radius"),
        "fit_points": _by_ray(found.fit_points.astype(np.int16), "1", "pierce points in the fit"),
        "measured": _by_ray(found.measured_m, "m", "measured vertical delay"),
        "beta": _by_ray(
            found.beta,
            "1",
            "share of the variance of the fit's residuals that is ionosphere",
        ),
        "noise_share": _by_ray(
            found.noise_share,
            "1",
            "share of the fit's formal variance that is measurement noise",
        ),
    }
