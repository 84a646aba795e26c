"""The commands that run a scenario several times."""

import json
from typing import Annotated, Any

from typer import Option

import svsim
from svsim.cli.options import NoPlots, Orbits, Output, Recordings, ScenarioName, Scheduler, Settings, Threads
from svsim.cli.terminal import (
    cluster,
    default_folder,
    parse_settings,
    plain_messages,
    recording_settings,
    show,
    tell,
    working,
)
from svsim.errors import InputError


def compare(
    scenario: ScenarioName,
    output: Output = None,
    settings: Settings = None,
    variant: Annotated[
        list[str] | None,
        Option(
            metavar="NAME[:KEY=VALUE]",
            help=(
                "A variant to compare: an estimator's name, or your own with a setting. "
                "Repeat a name for more settings."
            ),
        ),
    ] = None,
    recording: Recordings = None,
    orbits: Orbits = None,
    no_plots: NoPlots = False,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Set kriging against the planar fit, any variants against each other, or a prediction against a recording."""
    with plain_messages():
        from svsim.report.compare_report import headline_tables

        loaded = svsim.load_scenario(scenario, parse_settings(settings) | recording_settings(recording, orbits))
        variants: dict[str, dict[str, Any]] = {}
        for text in variant or ():
            name, colon, setting = text.partition(":")
            if "=" in name:
                raise InputError(f"--variant {text}: give it a name, as in --variant mine:{text}")
            variants.setdefault(name, {}).update(parse_settings([setting] if colon else [], "--variant"))
        folder = output or default_folder(loaded.name)
        with cluster(scheduler) as client, working("Simulating") as progress:
            results = svsim.compare(
                loaded,
                folder,
                variants=variants or None,
                plots=not no_plots,
                threads=threads,
                client=client,
                progress=progress,
            )
        if stored := list(results.values())[-1].attrs.get("agreement"):
            tell(" ".join(json.loads(stored)["remarks"]) + "\n")
        show(folder, *headline_tables(results))


def sweep(
    scenario: ScenarioName,
    over: Annotated[
        list[str],
        Option(
            metavar="KEY=[V1,V2,…]", help="A scenario key and its values. Repeat for more keys.", show_default=False
        ),
    ],
    output: Output = None,
    settings: Settings = None,
    no_plots: NoPlots = False,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Run every combination of some keys' values."""
    with plain_messages():
        from svsim.report.sweep_report import sweep_table
        from svsim.scenario.loading import parse_value

        loaded = svsim.load_scenario(scenario, parse_settings(settings))
        values = {
            key: own if isinstance(own, list) else parse_value(f"[{own}]")
            for key, own in parse_settings(over, "--over").items()
        }
        folder = output or default_folder(loaded.name, "-sweep")
        with cluster(scheduler) as client, working("Simulating") as progress:
            swept = svsim.sweep(
                loaded, values, folder, plots=not no_plots, threads=threads, client=client, progress=progress
            )
        show(folder, sweep_table(swept))


def failures(
    scenario: ScenarioName,
    output: Output = None,
    settings: Settings = None,
    no_plots: NoPlots = False,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Weigh availability over satellite failures, and rank the satellites and stations that matter most."""
    with plain_messages():
        from svsim.report.failures_report import headline_tables

        loaded = svsim.load_scenario(scenario, parse_settings(settings))
        folder = output or default_folder(loaded.name, "-failures")
        with cluster(scheduler) as client, working("Simulating") as progress:
            study = svsim.failures(
                loaded, folder, plots=not no_plots, threads=threads, client=client, progress=progress
            )
        show(folder, *headline_tables(study))
