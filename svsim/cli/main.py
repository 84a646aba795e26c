"""The `svsim` command. Commands import what they need as they run, so `--help` is quick."""

from importlib import import_module
from typing import Annotated, Any

import typer

from svsim import __version__
from svsim.terminal.commands import as_command

_PLAIN: dict[str, Any] = {
    "no_args_is_help": True,
    "add_completion": False,
    "rich_markup_mode": None,
    "pretty_exceptions_enable": False,
}

app = typer.Typer(context_settings={"help_option_names": ["-h", "--help"]}, **_PLAIN)

threat = typer.Typer(
    help="Make threat tables.", epilog="Example: svsim threat build waas-storm", **_PLAIN
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"svsim {__version__}")
        raise typer.Exit


@app.callback(epilog="Example: svsim run waas")
def main(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Predict where and when SBAS users have LPV and LPV200 service."""


def _add(group: typer.Typer, module: str, example: str) -> None:
    """The example starts with the command's name, which is also that of its function."""
    name = example.split()[0]
    function = getattr(import_module(f"svsim.{module}"), name)
    program = "svsim threat" if group is threat else "svsim"
    group.command(epilog=f"Example: {program} {example}")(as_command(function))


_add(app, "studies.run.command", "run waas --set users.region=conus --set users.step_deg=1")
_add(app, "studies.plot.command", "plot outputs/waas/result.nc")
_add(app, "studies.explain.command", "explain outputs/waas --at PABR")
_add(app, "studies.forecast.command", "forecast waas --day tomorrow --at KSFO KDEN")
_add(app, "studies.site.command", "site waas --add 3 --region mexico")
_add(app, "cli.builtins", "scenarios")
_add(app, "cli.builtins", "init waas my-waas.toml")
_add(app, "studies.compare.command", "compare waas-disturbed")
_add(app, "studies.sweep.command", "sweep waas --over iono.floor_m=[1.5,3,4.5]")
_add(app, "studies.failures.command", "failures waas --set users.region=conus")
_add(app, "studies.learn.command", "learn day.ems --orbits brdc.rnx")
_add(app, "studies.fetch.command", "fetch almanac notices --day tomorrow")
_add(app, "studies.measure.command", "measure *.crx.gz --orbits day.sp3 --biases P1P2.DCB")
_add(app, "studies.variogram.command", "variogram waas-quiet --set time.duration_s=7200")
_add(app, "studies.crossval.command", "crossval los.csv --estimator planar --scheme station")
_add(app, "studies.inspect.command", "inspect day.ubx brdc.rnx")
_add(app, "studies.reproduce.command", "reproduce blanch-2002")
_add(threat, "studies.threat.command", "build waas-storm --metric wedge")
_add(threat, "studies.calibrate.command", "calibrate waas --recording day.ems")
app.add_typer(threat, name="threat")
