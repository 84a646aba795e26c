"""How every command takes the common options, loads a scenario, runs a study and shows the result.

A command names one of these classes as the type of a parameter, and gets each of its fields as an
option.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, fields, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

from svsim.figures.look import drawing
from svsim.processes import are_of_use
from svsim.terminal.messages import plain_messages, show_tables, tell
from svsim.terminal.options import (
    CellsFlag,
    Formats,
    NoPlotsFlag,
    Notices,
    OutputFolder,
    Scheduler,
    Settings,
    Threads,
    parse_settings,
)
from svsim.terminal.progress import cluster, working

if TYPE_CHECKING:
    from svsim.report.page import Table
    from svsim.scenario.schema import Scenario

Found = TypeVar("Found")


@dataclass
class Reporting:
    """For a command that writes a folder with a report."""

    output: OutputFolder = None
    no_plots: NoPlotsFlag = False
    formats: Formats = None
    cells: CellsFlag = False

    def has_a_core_to_spare(self) -> bool:
        return are_of_use(threads=None)

    def helpers(self) -> Iterator[AbstractContextManager[None]]:
        """What other processes do meanwhile, if there is a core for them."""
        if not self.no_plots:
            from svsim.figures.painter import with_a_helper

            yield with_a_helper()

    def call(
        self,
        study: Callable[..., Found],
        *arguments: Any,
        name: str,
        suffix: str = "",
        **keywords: Any,
    ) -> Found:
        """Run a study with a progress bar. The name and the suffix make its default folder."""
        from svsim.io.folder import safe_name

        self.output = self.output or Path("outputs") / (safe_name(name) + suffix)
        with drawing(self.formats or (), self.cells), working() as progress:
            return study(
                *arguments,
                output=self.output,
                plots=not self.no_plots,
                progress=progress,
                **keywords,
            )

    def show(self, *tables: "Table", lead: str = "") -> None:
        if lead:
            tell(f"{lead}\n")
        show_tables(*tables)
        tell(f"Report: {Path(self.output or '', 'report.html')}")


@dataclass
class Computing(Reporting):
    """For one that uses several cores."""

    threads: Threads = None

    def has_a_core_to_spare(self) -> bool:
        return are_of_use(self.threads)

    def call(self, study: Callable[..., Found], *arguments: Any, **keywords: Any) -> Found:
        return super().call(study, *arguments, threads=self.threads, **keywords)


@dataclass
class Simulating(Computing):
    """For one that also takes a scenario."""

    settings: Settings = None
    notices: Notices = None

    def scenario(self, name: str, more: Mapping[str, Any] | None = None) -> "Scenario":
        from svsim.scenario.loading import load_scenario

        return load_scenario(name, {**self.changes(), **(more or {})})

    def source(self, name: str, estimator: str | None = None) -> "Scenario":
        """A scenario, or one made round a measurement table."""
        from svsim.inputs.sources import as_source

        return as_source(name, self.changes(estimator))

    def changes(self, estimator: str | None = None) -> dict[str, Any]:
        """The settings that were given, by dotted key."""
        settings = parse_settings(self.settings)
        if self.notices:
            settings["space.notices"] = self.notices
        if estimator:
            settings["iono.estimator"] = estimator
        return settings


@dataclass
class Distributing(Simulating):
    """For one that can also run on a cluster."""

    scheduler: Scheduler = None

    def helpers(self) -> Iterator[AbstractContextManager[None]]:
        yield from super().helpers()
        from svsim.kernels.compiling import compiled_ahead

        yield compiled_ahead("svsim.protection.levels")

    def call(self, study: Callable[..., Found], *arguments: Any, **keywords: Any) -> Found:
        with cluster(self.scheduler) as client:
            return super().call(study, *arguments, client=client, **keywords)


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """The function as typer needs it: with the common options spelt out, and plain messages."""
    groups: dict[str, type[Reporting]] = {}
    spelt_out: list[inspect.Parameter] = []
    for name, parameter in inspect.signature(function).parameters.items():
        if is_dataclass(parameter.annotation):
            groups[name] = cast(type[Reporting], parameter.annotation)
            spelt_out += inspect.signature(groups[name]).parameters.values()
        else:
            spelt_out.append(parameter)

    @wraps(function)
    def command(**given: Any) -> None:
        with plain_messages(), ExitStack() as stack:
            for name, group in groups.items():
                common = group(**{field.name: given.pop(field.name) for field in fields(group)})
                given[name] = common
                if common.has_a_core_to_spare():
                    for helper in common.helpers():
                        stack.enter_context(helper)
            function(**given)

    by_keyword = [parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in spelt_out]
    command.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in by_keyword}
    return command
