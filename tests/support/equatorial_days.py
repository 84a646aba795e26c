"""The two real days near the magnetic equator, beside the stress case on the same rays."""

import warnings
from dataclasses import replace

import numpy as np

import svsim
from svsim.inputs.observations import observe
from svsim.inputs.sources import as_source
from svsim.inputs.truth import make_ionosphere
from svsim.results.predictions import checked_scheme, predict_each
from svsim.scenario.truth import Truth
from svsim.simulation.workers import Workers

# The observations, the orbits and the biases; the preset; and the fewest rays in a fit.
DAYS = {
    "2020-10-29": ("*.crx.gz", "COD21294.EPH.Z", "*.DCB.Z", "low", 10),
    "2003-10-28": ("*.03o.gz", "brdc3010.03n.gz", None, "high", 6),
}


def residuals_m(shared, day, folder, seeds=range(4)):
    """The RMS by afternoon and night: real, without the stress case, and with it for each seed."""
    observations, orbits, biases, preset, fewest = DAYS[day]
    data = shared / f"data/rinex-{day}"
    with warnings.catch_warnings(action="ignore", category=svsim.SvsimWarning):
        bias_files = sorted(data.glob(biases)) if biases else ()
        svsim.measure(
            str(data / observations), folder, orbits=data / orbits, biases=bias_files, plots=False
        )
    settings = {"iono.estimator": "planar", "iono.fit.min_points": fewest, "time.step_s": 300}
    real = observe(as_source(folder / "measurements.nc", settings))
    truths = [Truth(model="synthetic"), *(Truth(equatorial=preset, seed=seed) for seed in seeds)]
    skies = [make_ionosphere(truth, real.time_s[0]) for truth in truths]
    sources = [real, *(replace(real, observer=real.observer.measuring(sky)) for sky in skies)]
    return np.array([_by_local_time_m(source) for source in sources])


def _by_local_time_m(source):
    found = predict_each(source, checked_scheme("leave-one-out", None), Workers())
    hour = (found.time_s / 3600 + found.lon_deg / 15) % 24
    afternoon, night = (hour >= 12) & (hour < 19), (hour >= 19) | (hour < 2)
    return [np.sqrt(np.nanmean(found.residual_m[part] ** 2)) for part in (afternoon, night)]
