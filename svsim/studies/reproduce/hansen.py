"""Hansen and others 2000: the additive decorrelation, and a storm-enhanced plume."""

import svsim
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


def hansen_2000(bench: Bench) -> None:
    figures = {
        "differences": "Figure 4, left: differences in vertical delay against distance.",
        "cumulative": "Figure 4, right: their cumulative likelihood.",
        "containment": "Figure 5: the σ that each percentile stands for, and the line (5).",
    }
    study = bench.run(
        "decorrelation",
        svsim.variogram,
        bench.day("quiet", {"truth.noise": False}, step_s=600),
        bin_km=100,
        lags_s=[],
        figures=figures,
    )
    bench.set_beside(
        "Decorrelation at no distance (m)", study.attrs["decorrelation_intercept_m"], 0.5
    )
    bench.set_beside(
        "Its slope (m per 1000 km)", 1e3 * study.attrs["decorrelation_slope_m_per_km"], 0.5
    )
    bench.set_beside(
        "Difference that holds 99% of pairs at 2000 km (m)",
        2.57 * study["containment"].sel(share=0.99)[-1],
        3.5,
    )
    bench.notes.append(
        "The paper does not give its χ² feedback, so the thesis's dynamic inflation stands in. The weights (6) "
        "multiply the residuals, and the fit stops at 1700 km. Distances are chords, 0.4% shorter than great circles "
        "at 2000 km."
    )
    own_data = "quiet" in bench.days
    day = bench.day(
        "quiet", _ESTIMATOR | ({} if own_data else {"time.duration_s": 43200}), step_s=120
    )
    west, east, _, north = day.users.bounds or (0, 0, 0, 0)
    plume = {
        "truth.features": [
            _PLUME | ({"lat_deg": north, "lon_deg": (west + east) / 2} if own_data else {})
        ]
    }
    figures = {
        "history": "Figure 7: the ray whose bound fares worst, with its estimate, error and bound."
    }
    study = bench.run(
        "plume", svsim.crossval, day.with_settings(plume), scheme="station", figures=figures
    )
    bench.set_beside(
        "Largest residual over σ under the plume (the paper's one ray stays under 5.33)",
        residual_figures(study, "inflated_sigma")[2],
    )
    if own_data:
        bench.notes.append(
            "Measurements give no truth between their rays, so Figure 8's position errors are left out."
        )
        return
    users = {
        "users.places": ["CYOW", "KACY"],
        "time.step_s": 30,
        "services": [{"name": "CAT I", "hal_m": 40, "val_m": 12}],
    }
    for name, settings in (("nominal", {}), ("disturbed", plume)):
        figures = {
            f"stanford-{code}": f"Figure 8: {place}, {name}."
            for code, place in (("cyow", "Ottawa"), ("kacy", "Atlantic City"))
        }
        with bench.run(
            name, svsim.run, day.with_settings(users | settings), figures=figures
        ) as result:
            bench.set_beside(
                f"Misleading epochs at Ottawa and Atlantic City, {name}",
                result["misleading_epochs"].sum(),
                0,
            )
    bench.notes.append(
        "The paper adds a modelled plume to data of the National Satellite Test Bed. Here it is a Gaussian ridge of "
        "6 m along 70°W, over the 25 WAAS stations of 2003, with today's UDRE model. The VPLs are therefore not the "
        "paper's."
    )
