"""Hansen and others 2000: the additive decorrelation, and a storm-enhanced plume."""

from typing import Any

import svsim
from svsim.remarks import note
from svsim.results.decorrelation import Decorrelation
from svsim.scenario.schema import Scenario
from svsim.studies.reproduce.bench import Bench, residual_figures

_ESTIMATOR = {
    "iono.estimator": "additive",
    "iono.fit": {"min_radius_km": 1700, "max_radius_km": 1700},
    "iono.floor_m": 0,
    "iono.detectors": [],
}
_PLUME = {
    "kind": "plume",
    "lat_deg": 55,
    "lon_deg": -70,
    "speed_m_s": 100,
    "width_km": 500,
    "length_km": 4000,
    "amplitude_m": 6,
}
_USERS = {
    "users.places": ["CYOW", "KACY"],
    "time.step_s": 30,
    "services": [{"name": "CAT I", "hal_m": 40, "val_m": 12}],
}


def hansen_2000(bench: Bench) -> None:
    _decorrelation(bench)
    if "quiet" in bench.days:
        day = bench.day("quiet", _ESTIMATOR, step_s=120)
        _cross_validate(bench, day.with_settings({"truth.features": [_plume_over(day)]}))
        note(
            "Measurements give no truth between their rays, so Figure 8's position errors are "
            "left out."
        )
        return
    day = bench.day("quiet", _ESTIMATOR | {"time.duration_s": 43200}, step_s=120)
    disturbed = day.with_settings({"truth.features": [_PLUME]})
    _cross_validate(bench, disturbed)
    _position_errors(bench, "nominal", day)
    _position_errors(bench, "disturbed", disturbed)
    note(
        "The paper adds a modelled plume to data of the National Satellite Test Bed. Here it is a "
        "Gaussian ridge of 6 m along 70°W, over the 25 WAAS stations of 2003, with today's UDRE "
        "model. The VPLs are therefore not the paper's."
    )


def _decorrelation(bench: Bench) -> None:
    figures = {
        "differences": "Figure 4, left: differences in vertical delay against distance.",
        "cumulative": "Figure 4, right: their cumulative likelihood.",
        "containment": "Figure 5: the σ that each percentile stands for, and the line (5).",
    }
    day = bench.day("quiet", {"truth.noise": False}, step_s=600)
    study = bench.run("decorrelation", svsim.variogram, day, bin_km=100, lags_s=[], figures=figures)
    fitted = Decorrelation.of(study)
    intercept_m = fitted.decorrelation_intercept_m
    bench.set_beside("Decorrelation at no distance (m)", intercept_m, 0.5, unit="m")
    slope = fitted.decorrelation_slope_m_per_1000_km
    bench.set_beside("Its slope (m per 1000 km)", slope, 0.5, unit="m per 1000 km")
    farthest_sigma_m = study["containment"].sel(share=0.99)[-1]
    quantity = "Difference that holds 99% of pairs at 2000 km (m)"
    bench.set_beside(quantity, 2.57 * farthest_sigma_m, 3.5, unit="m")
    note(
        "The paper does not give its χ² feedback, so the thesis's dynamic inflation stands in. The "
        "weights (6) multiply the residuals, and the fit stops at 1700 km. Distances are chords, "
        "0.4% shorter than great circles at 2000 km."
    )


def _plume_over(day: Scenario) -> dict[str, Any]:
    """From the middle of the users' northern edge."""
    assert day.users.bounds
    west_deg, east_deg, _, north_deg = day.users.bounds
    return _PLUME | {"lat_deg": north_deg, "lon_deg": (west_deg + east_deg) / 2}


def _cross_validate(bench: Bench, day: Scenario) -> None:
    figures = {
        "history": "Figure 7: the ray whose bound fares worst, with its estimate, error and bound."
    }
    study = bench.run("plume", svsim.crossval, day, scheme="station", figures=figures)
    quantity = "Largest residual over σ under the plume (the paper's one ray stays under 5.33)"
    bench.set_beside(quantity, residual_figures(study, "inflated_sigma").largest, unit="1")


def _position_errors(bench: Bench, name: str, day: Scenario) -> None:
    figures = {
        "stanford-cyow": f"Figure 8: Ottawa, {name}.",
        "stanford-kacy": f"Figure 8: Atlantic City, {name}.",
    }
    with bench.run(name, svsim.run, day.with_settings(_USERS), figures=figures) as result:
        quantity = f"Misleading epochs at Ottawa and Atlantic City, {name}"
        bench.set_beside(quantity, result["misleading_epochs"].sum(), 0, unit="1")
