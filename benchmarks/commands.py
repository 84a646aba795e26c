"""Whole processes, as a user starts them."""

import tempfile
from pathlib import Path

import numpy as np

import svsim
from benchmarks.timing import Rows, best_s, command_cost, validation_data
from svsim.io.folder import write_csv
from svsim.io.messages.logs import read_message_logs
from svsim.replay.receiver import Replay

_CAP = 60


def _measured(lines: dict[str, str], rounds: int = 1) -> Rows:
    """Each command first runs once on a short span, to fill the compile cache."""
    with tempfile.TemporaryDirectory() as folder:
        for name, line in lines.items():
            if line.startswith(("run", "compare", "failures", "threat", "crossval")):
                command_cost([*line.split(), "--set", "time.duration_s=600"], Path(folder))
            yield name, str(command_cost(line.split(), Path(folder), rounds))


def _named_as_typed(*lines: str) -> dict[str, str]:
    return {f"svsim {line}": line for line in lines}


def main_job() -> Rows:
    return _measured(_named_as_typed("--help", "run waas --no-plots", "run waas"), rounds=5)


def scaling() -> Rows:
    sizes = {
        "10 times the epochs (30 s)": "time.step_s=30",
        "100 times the epochs (3 s)": "time.step_s=3",
        "10 times the users (0.63°)": "users.step_deg=0.63",
        "100 times the users (0.2°)": "users.step_deg=0.2",
        "0.5° and 30 s": "users.step_deg=0.5 --set time.step_s=30",
    }
    with tempfile.TemporaryDirectory() as folder:
        stations = _ten_times_the_stations(Path(folder))
        sizes["10 times the stations (380)"] = f"ground.stations={stations}"
        lines = {
            f"waas, {name}": f"run waas --no-plots --set {setting}"
            for name, setting in sizes.items()
        }
        yield from _measured(lines)


def _ten_times_the_stations(folder: Path) -> Path:
    """Each is a few degrees from one of WAAS's."""
    real = svsim.run(svsim.load_scenario("waas", {"time.duration_s": 300}))
    places_deg = np.repeat(np.column_stack([real["station_lat"], real["station_lon"]]), 10, axis=0)
    places_deg += np.random.default_rng(0).uniform(-3, 3, places_deg.shape)
    places = places_deg.round(3).tolist()
    rows = [(f"S{number}", *place, 0) for number, place in enumerate(places)]
    write_csv(folder / "stations.csv", ["name", "lat_deg", "lon_deg", "height_m"], rows)
    return folder / "stations.csv"


def year() -> Rows:
    line = "run waas --set time.duration_s=31536000 --set output.store=statistics"
    return _measured({"A year of waas, statistics only": line})


def studies() -> Rows:
    lines = _named_as_typed("compare waas-disturbed", "failures waas", "threat build waas-storm")
    if data := validation_data():
        day = data / "data/egnos-2019-01-14"
        stations = data / "data/rinex-2020-01-01"
        logs = sorted(day.glob("h*"))
        (decoding_s,) = best_s(lambda: Replay(read_message_logs(logs)), rounds=2)
        yield "Decoding a day of EGNOS messages", f"{decoding_s:.2f} s"
        lines["Replaying that day at 1 s and 2°, with the report"] = (
            f"run egnos --set broadcast.files={day}/h* --set space.orbits={day}/brdc0140.19n.gz "
            "--set time.start=2019-01-14 --set time.step_s=1 --set users.step_deg=2"
        )
        lines["Station removal on the Japanese table"] = (
            f"crossval {data}/data/tec/*.gz --scheme station"
        )
        lines["svsim measure, three station-days"] = (
            f"measure {stations}/*.crx.gz --orbits {stations}/COD*.Z --biases {stations}/*.DCB.Z"
        )
    yield from _measured(lines)


def dense_networks() -> Rows:
    """What a cap on the rays in a fit saves, and what it costs in withheld error."""
    with tempfile.TemporaryDirectory() as folder:
        stations = _ten_times_the_stations(Path(folder))
        plain = "run waas --no-plots"
        dense = f"{plain} --set ground.stations={stations}"
        capped = f"{dense} --set iono.fit.max_points={_CAP}"
        yield from _measured(
            {"waas": plain, "380 stations": dense, f"The same, {_CAP} rays": capped}
        )

        invented = svsim.load_scenario("waas-disturbed", {"ground.stations": stations})
        sources = {"waas-disturbed, 380 stations": (invented, 43200)}
        if data := validation_data():
            sources["Japan"] = (f"{data}/data/tec/*.gz", 120)
            sources["Europe"] = (f"{data}/rays/*.gz", 3600)
        for name, (source, step_s) in sources.items():
            yield f"Withheld error with {_CAP} rays, {name}", _cost_of_cap(source, step_s)


def _cost_of_cap(source: object, step_s: float) -> str:
    variants = {"all": {}, "capped": {"iono.fit.max_points": _CAP}}
    settings = {"time.step_s": step_s}
    study = svsim.crossval(source, estimator=variants, settings=settings, scheme="station")
    rms_m = np.sqrt((study["residual"] ** 2).mean("ray")).values
    sigma_m = study["sigma"].mean("ray").values
    return f"RMS {rms_m[1] / rms_m[0]:.3f} times, mean σ {sigma_m[1] / sigma_m[0]:.3f} times"
