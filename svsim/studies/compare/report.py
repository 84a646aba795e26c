"""The report that sets variants side by side, or a prediction beside a recording."""

from pathlib import Path

import numpy as np
import xarray as xr

from svsim.mops.indices import GIVE_M
from svsim.report.assumptions import assumptions
from svsim.report.page import Page, Table, metres, percent
from svsim.report.recording import HOW_SCORED, agreement_table, confusion_tables
from svsim.report.summary import span_line
from svsim.results.agreement import Comparison
from svsim.results.reading import (
    Results,
    area_name,
    coverage_of,
    estimation_errors_m,
    givei_percentile,
    main_services,
    mean_trip_share,
    notes_of,
    scenario_of,
    user_weights,
    weighted_median,
)
from svsim.studies.compare.variants import ADDED_TRUTH, PREDICTED, RECORDED

_LEVELS = (0.99, 0.999, 1.0)


def opening(results: Results) -> str:
    return " ".join(found.remarks) if (found := _agreement(results)) else ""


def headline_tables(results: Results) -> list[Table]:
    if (found := _agreement(results)) is not None:
        return [agreement_table(results[RECORDED], results[PREDICTED], found)]
    return [_coverage_table(results), _detail_table(results)]


def write_compare_report(results: Results, folder: Path, plots: bool) -> None:
    first, found, notes = next(iter(results.values())), _agreement(results), notes_of(*results.values())
    page = Page(folder, f"{scenario_of(first).name}: {' against '.join(reversed(list(results)))}", span_line(first))
    if ADDED_TRUTH in notes:
        page.text(ADDED_TRUTH)
    if found is None:
        tables = [_coverage_table(results), _detail_table(results)]
    else:
        page.text(" ".join([*found.remarks, HOW_SCORED]))
        tables = [*headline_tables(results), *confusion_tables(*found.agreement[:2])]
    for table in tables:
        page.table(table)
    tables[0].write_csv(folder / "comparison.csv")
    page.bullets("Notes on the inputs", (note for note in notes if note != ADDED_TRUTH))
    if plots:
        from svsim.studies.compare.charts import add_compare_figures

        add_compare_figures(page, results, of_recording=found is not None)
    said = {name: assumptions(scenario_of(result)) for name, result in results.items()}
    common = [line for line in next(iter(said.values())) if all(line in own for own in said.values())]
    page.bullets(
        "Assumptions", common + [f"{name}: {line}" for name, own in said.items() for line in own if line not in common]
    )
    page.write()


def _agreement(results: Results) -> Comparison | None:
    stored = list(results.values())[-1].attrs.get("agreement")
    return Comparison.from_json(stored) if stored else None


def _coverage_table(results: Results) -> Table:
    """In the layout of Sparks 2010, Table 1."""
    first = next(iter(results.values()))
    rows = [
        [service, f"{100 * level:g}%"]
        + [
            percent(coverage_of(own, own["availability"].sel(service=service).values, level))
            if service in own["service"]
            else "–"
            for own in results.values()
        ]
        for service in main_services(first)
        for level in _LEVELS
    ]
    return Table(f"Coverage of {area_name(first)} (%)", ["Service", "Availability", *results], rows, 2)


def _detail_table(results: Results) -> Table:
    columns = [_details(result) for result in results.values()]
    names = dict.fromkeys(name for column in columns for name in column)
    return Table(
        "Bounds, detectors and errors",
        ["Measure", *results],
        [[name, *(column.get(name, "–") for column in columns)] for name in names],
    )


def _details(result: xr.Dataset) -> dict[str, str]:
    percentile, weights = float(result["percentile"][0]), user_weights(result)
    found = {
        f"Median {percentile:g}% {name.upper()} (m)": metres(
            weighted_median(result[f"{name}_percentile"].values[0], weights), 1
        )
        for name in ("vpl", "hpl")
    }
    if result.sizes.get("igp"):
        give_m = GIVE_M[np.minimum(givei_percentile(result, percentile), 15).astype(int)]
        found[f"Median {percentile:g}% GIVE (m)"] = metres(weighted_median(give_m, np.ones(len(give_m))), 1)
    if "trip_share" in result:
        found["Fits that tripped a detector (%)"] = percent(mean_trip_share(result), 2)
        found["Epochs in extreme storm"] = f"{result.attrs['extreme_storm_epochs']:,}"
    if len(errors_m := estimation_errors_m(result)):
        found["RMS error of grid delays with a GIVE under 45 m (m)"] = metres(float(np.sqrt(np.mean(errors_m**2))), 3)
    if "misleading_epochs" in result:
        found["Misleading user-epochs"] = f"{int(result['misleading_epochs'].sum()):,}"
    return found
