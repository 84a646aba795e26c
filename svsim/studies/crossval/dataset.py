"""A cross-validation's predictions as a dataset."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import xarray as xr

from svsim.errors import listed
from svsim.geometry.gpstime import label, to_datetime64
from svsim.inputs.observations import Observations
from svsim.io.netcdf import LATITUDE, LONGITUDE, time_coordinate
from svsim.results.bound_checks import normalised
from svsim.results.prediction_scores import Constants, scores_of
from svsim.results.predictions import Predictions, Scheme, predicted_by_all
from svsim.results.provenance import described, study_attributes
from svsim.studies.crossval.attributes import CrossvalAttributes
from svsim.studies.crossval.snapshot import snapshot

_by_ray = partial(described, "ray")


def crossval_dataset(
    sources: Mapping[str, Observations],
    scheme: Scheme,
    tried: Mapping[str, Predictions],
    fitted: Mapping[str, list[Constants]],
) -> xr.Dataset:
    """The measurements that all could predict."""
    source, *_ = sources.values()
    common = predicted_by_all(tried.values())
    if not common.any():
        domain = source.model.domain
        raise source.too_few(
            f"cross-validation by {scheme.name}",
            f"a fit needs {domain.min_points} other pierce points "
            f"within {domain.max_radius_km:g} km",
        )
    found = [predictions.select(common) for predictions in tried.values()]
    coordinates = _coordinates(source, found[0])
    about: dict[str, Any] = {}
    if scheme.has_distance:
        coordinates["distance"] = _by_ray(found[0].distance_km, "km", "size of what was withheld")
        distances_km = scheme.distances_km
        about["distance_km"] = distances_km if len(distances_km) > 1 else distances_km[0]
    each = [xr.Dataset(_variables(predictions)) for predictions in found]
    if len(each) > 1:
        coordinates["estimator"] = described("estimator", list(tried), "", "estimator")
        study = xr.concat(each, "estimator")
    else:
        (study,) = each
    if len(each) > 1 or fitted:
        floored = {name: _floored(tried[name], sources[name]) for name in tried}
        about["scores"] = scores_of(floored, scheme.name, source.scenario.iono.floor_m, fitted)
    if len(each) == 1 and not fitted:
        worst_s = found[0].time_s[np.abs(normalised(found[0])).argmax()]
        about["map_time"] = label(worst_s)
        study = study.merge(snapshot(source, worst_s))
    attributes = CrossvalAttributes(
        scheme=scheme.name, measurements=len(common), estimator=listed(tried), **about
    )
    provenance = study_attributes("Cross-validation", "crossval", [source])
    return study.assign_coords(coordinates).assign_attrs(provenance | attributes.written())


def _floored(predictions: Predictions, source: Observations) -> Predictions:
    """A cross-validation's model has neither a threat table nor a floor."""
    floor_m = source.scenario.iono.floor_m
    return predictions._replace(give_m=np.maximum(predictions.give_m, floor_m))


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
