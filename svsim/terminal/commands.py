"""The one way in which a command takes the common options, loads a scenario, runs a study and shows the result.

A command names one of these classes as the type of a parameter, and gets each of its fields as an option.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from typer import Option

from svsim.figures.look import drawing
from svsim.processes import are_of_use
from svsim.terminal.messages import plain_messages, show_tables, tell
from svsim.terminal.options import CellsFlag, Formats, parse_settings
from svsim.terminal.progress import cluster, working

if TYPE_CHECKING:
    from svsim.report.page import Table
    from svsim.scenario.schema import Scenario

Found = TypeVar("Found")


@dataclass
class Reporting:
    """For a command that writes a folder with a report."""

    output: Annotated[
        Path | None,
        Option("--output", "-o", metavar="DIR", help="Where to write; by default under outputs/."),
    ] = None
    no_plots: Annotated[bool, Option("--no-plots", help="Leave out the figures.")] = False
    formats: Formats = None
    cells: CellsFlag = False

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

    threads: Annotated[
        int | None, Option("--threads", metavar="N", help="How many cores to use; by default all.")
    ] = None

    def call(self, study: Callable[..., Found], *arguments: Any, **keywords: Any) -> Found:
        return super().call(study, *arguments, threads=self.threads, **keywords)


@dataclass
class Simulating(Computing):
    """For one that also takes a scenario."""

    settings: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="Change a scenario key. Repeat for more."),
    ] = None

    def scenario(self, name: str, more: Mapping[str, Any] | None = None) -> "Scenario":
        from svsim.scenario.loading import load_scenario

        return load_scenario(name, {**parse_settings(self.settings), **(more or {})})

    def source(self, name: str, estimator: str | None = None) -> "Scenario":
        """A scenario, or one made round a measurement table."""
        from svsim.inputs.sources import as_source

        return as_source(
            name,
            parse_settings(self.settings) | ({"iono.estimator": estimator} if estimator else {}),
        )


@dataclass
class Distributing(Simulating):
    """For one that can also run on a cluster."""

    scheduler: Annotated[
        str | None,
        Option("--scheduler", metavar="ADDRESS", help="Run on this dask.distributed scheduler."),
    ] = None

    def helpers(self) -> Iterator[AbstractContextManager[None]]:
        yield from super().helpers()
        from svsim.kernels.compiling import compiled_ahead

        yield compiled_ahead("svsim.protection.levels")

    def call(self, study: Callable[..., Found], *arguments: Any, **keywords: Any) -> Found:
        with cluster(self.scheduler) as client:
            return super().call(study, *arguments, client=client, **keywords)


def as_command(function: Callable[..., None]) -> Callable[..., None]:
    """The function as typer needs it: with the common options spelt out, and errors as plain messages."""
    own = inspect.signature(function).parameters
    groups: dict[str, Any] = {
        name: it.annotation for name, it in own.items() if is_dataclass(it.annotation)
    }
    fields = {name: inspect.signature(group).parameters for name, group in groups.items()}

    @wraps(function)
    def command(**given: Any) -> None:
        with plain_messages(), ExitStack() as stack:
            common = {name: group(*map(given.pop, fields[name])) for name, group in groups.items()}
            for group in common.values():
                for helper in (
                    group.helpers() if are_of_use(getattr(group, "threads", None)) else ()
                ):
                    stack.enter_context(helper)
            function(**given, **common)

    spelt = [
        it.replace(kind=it.KEYWORD_ONLY)
        for name in own
        for it in fields.get(name, {name: own[name]}).values()
    ]
    command.__signature__ = inspect.Signature(spelt)  # type: ignore[attr-defined]
    command.__annotations__ = {it.name: it.annotation for it in spelt}
    return command
