"""The commands for one scenario."""

import tomllib
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import svsim
from svsim.cli.options import NoPlots, Output, ScenarioName, Scheduler, Settings, Threads
from svsim.cli.terminal import cluster, default_folder, parse_settings, plain_messages, show, tell, working
from svsim.errors import InputError, suggest
from svsim.io.builtin import builtin_files


def run(
    scenario: ScenarioName,
    output: Output = None,
    settings: Settings = None,
    no_plots: NoPlots = False,
    resume: Annotated[bool, Option("--resume", help="Continue a run that was cut short in the same folder.")] = False,
    threads: Threads = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate a scenario: availability, maps and a report."""
    with plain_messages():
        from svsim.report.summary import headline_table, tables_outside_gaps

        loaded = svsim.load_scenario(scenario, parse_settings(settings))
        folder = output or default_folder(loaded.name)
        with cluster(scheduler) as client, working("Simulating") as progress:
            result = svsim.run(
                loaded, folder, plots=not no_plots, resume=resume, threads=threads, client=client, progress=progress
            )
        with result:
            show(folder, headline_table(result), *tables_outside_gaps(result))


def plot(
    result: Annotated[Path, Argument(metavar="RESULT", help="A result.nc, or its folder.", show_default=False)],
    output: Annotated[
        Path | None, Option("--output", "-o", metavar="DIR", help="Where to write; by default beside it.")
    ] = None,
) -> None:
    """Draw a result's figures and report again."""
    with plain_messages():
        tell(f"Report: {svsim.plot(result, output)}")


def scenarios() -> None:
    """List the built-in scenarios."""
    for name, path in builtin_files("scenarios").items():
        tell(f"{name:22}{tomllib.loads(path.read_text(encoding='utf-8'))['description']}")


def init(
    name: Annotated[str, Argument(metavar="NAME", help="The built-in scenario to copy.")] = "waas",
    file: Annotated[Path | None, Argument(metavar="FILE", help="By default my-NAME.toml.", show_default=False)] = None,
) -> None:
    """Write a commented copy of a built-in scenario to edit."""
    with plain_messages():
        builtin, file = builtin_files("scenarios"), file or Path(f"my-{name}.toml")
        if name not in builtin:
            raise InputError(f"{name} is not a built-in scenario. {suggest(name, builtin)}")
        try:
            with file.open("xb") as stream:
                stream.write(builtin[name].read_bytes())
        except OSError as error:
            raise InputError(f"{file}: cannot be written ({error.strerror}). Name another file.") from None
        tell(f"Wrote {file}. Edit it, then: svsim run {file}")
