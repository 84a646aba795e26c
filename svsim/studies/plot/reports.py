"""Which report each kind of dataset has."""

from pathlib import Path
from pkgutil import resolve_name

import xarray as xr

from svsim.errors import InputError
from svsim.results.reading import Results

# By `svsim_kind`. Each is imported only when it is needed.
REPORTS = {
    "calibration": "svsim.studies.calibrate.report:write_calibrate_report",
    "compare": "svsim.studies.compare.report:write_compare_report",
    "crossval": "svsim.studies.crossval.report:write_crossval_report",
    "explain": "svsim.studies.explain.report:write_explain_report",
    "failures": "svsim.studies.failures.report:write_failures_report",
    "forecast": "svsim.studies.forecast.report:write_forecast_report",
    "learning": "svsim.studies.learn.report:write_learn_report",
    "measurements": "svsim.studies.measure.report:write_measure_report",
    "reproduce": "svsim.studies.reproduce.report:write_reproduce_report",
    "result": "svsim.studies.run.report:write_run_report",
    "site": "svsim.studies.site.report:write_site_report",
    "sweep": "svsim.studies.sweep.report:write_sweep_report",
    "threat": "svsim.studies.threat.report:write_threat_report",
    "variogram": "svsim.studies.variogram.report:write_variogram_report",
}
# Each gives the charts that can be drawn on a user's axes.
CHARTS = {
    "compare": "svsim.studies.compare.report:compare_charts",
    "crossval": "svsim.studies.crossval.report:crossval_charts",
}


def write_report(kind: str, study: xr.Dataset | Results, folder: Path) -> None:
    if kind not in REPORTS:
        raise InputError(
            f"This is a {kind} dataset, which no study of this svsim draws. Upgrade svsim."
        )
    write = resolve_name(REPORTS[kind])
    try:
        write(study, folder, plots=True)
    except KeyError as error:
        raise InputError(
            f"This {kind} dataset lacks what its report draws. Repeat its command. "
            f"The look-up that failed: {error}"
        ) from error
