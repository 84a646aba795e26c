"""The `svsim` command. Commands import what they need as they run, which keeps `--help` quick."""

from typing import Annotated

import typer

from svsim import __version__
from svsim.cli import comparisons, integrity, runs

_PLAIN = {"no_args_is_help": True, "add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}

app = typer.Typer(context_settings={"help_option_names": ["-h", "--help"]}, **_PLAIN)  # type: ignore[arg-type]
threat = typer.Typer(help="Make threat tables.", epilog="Example: svsim threat build waas-storm", **_PLAIN)  # type: ignore[arg-type]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"svsim {__version__}")
        raise typer.Exit


@app.callback(epilog="Example: svsim run waas")
def main(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Predict where and when SBAS users have LPV and LPV200 service."""


for group, command, example in (
    (app, runs.run, "run waas --set users.region=conus --set users.step_deg=1"),
    (app, runs.plot, "plot outputs/waas/result.nc"),
    (app, runs.scenarios, "scenarios"),
    (app, runs.init, "init waas my-waas.toml"),
    (app, comparisons.compare, "compare waas-disturbed"),
    (app, comparisons.sweep, "sweep waas --over iono.floor_m=[1.5,3,4.5]"),
    (app, comparisons.failures, "failures waas --set users.region=conus"),
    (app, integrity.measure, "measure *.crx.gz --orbits day.sp3 --biases P1P2.DCB"),
    (app, integrity.variogram, "variogram waas-quiet --set time.duration_s=7200"),
    (app, integrity.crossval, "crossval los.csv --estimator planar --scheme station"),
    (threat, integrity.build, "threat build waas-storm --metric wedge"),
    (threat, integrity.calibrate, "threat calibrate waas --recording day.ems"),
):
    group.command(epilog=f"Example: svsim {example}")(command)
app.add_typer(threat, name="threat")
