"""Questions, plug-ins and receivers' logs, each at its usual size and at ten times that."""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from distributed import Client

import svsim
from benchmarks.timing import Rows, command_cost, once_s, validation_data
from svsim.io.folder import write_csv
from tests.support import plug_ins

_STEPS_S = (300, 30)
_CANDIDATES = (20, 200)
_LOG_HOURS = (2.4, 24)


def questions() -> Rows:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)

        def costs(line: str, sizes: tuple[float, float]) -> str:
            usual, large = (line.format(size).split() for size in sizes)
            command_cost(usual, folder)  # Fills the compile cache.
            return f"{command_cost(usual, folder)}; {command_cost(large, folder)}"

        line = "compare waas --set time.step_s={}"
        yield "compare waas, 288 and 2,880 epochs", costs(line, _STEPS_S)

        for step_s in _STEPS_S:
            scenario = svsim.load_scenario("waas", {"time.step_s": step_s})
            svsim.run(scenario, folder / str(step_s), plots=False)
        yield "explain, 288 and 2,880 epochs", costs("explain {} --at MMMD", _STEPS_S)

        for count in _CANDIDATES:
            places_deg = np.random.default_rng(0).uniform((15, -115), (31, -88), (count, 2))
            write_csv(folder / f"{count}.csv", ["lat", "lon"], places_deg.round(2).tolist())
        line = "site waas --add 3 --region mexico --candidates {}.csv"
        yield "site, 20 and 200 candidates", costs(line, _CANDIDATES)

        if data := validation_data():
            sample = data / "data/receivers/ublox-waas-2025-08-28.ubx"
            for hours in _LOG_HOURS:
                _write_ubx(sample, folder / f"{hours}.ubx", hours)
            yield "inspect, UBX logs of 30 and 300 MB", costs("inspect {}.ubx", _LOG_HOURS)


def plugged_in() -> Rows:
    usual, large = (svsim.load_scenario("waas", {"time.step_s": step_s}) for step_s in _STEPS_S)
    with_planar = partial(svsim.run, estimator=plug_ins.planar)
    with_udre = partial(svsim.run, udre=plug_ins.udre)
    with_planar(usual.with_settings({"time.duration_s": 600}))  # Fills the compile cache.
    for title, run in {"planar fit": with_planar, "UDRE": with_udre}.items():
        usual_s = once_s(partial(run, usual))
        large_s = once_s(partial(run, large))
        yield f"A {title} in NumPy, 288 and 2,880 epochs", f"{usual_s:.1f} s; {large_s:.1f} s"
    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        on_dask_s = once_s(partial(with_planar, usual, client=client))
    yield "That planar fit on two Dask workers, 288 epochs", f"{on_dask_s:.1f} s"


def _write_ubx(sample: Path, path: Path, hours: float) -> None:
    """A sample of 134 s, over and over. Noise stands for a receiver's other packets."""
    content = sample.read_bytes()
    noise = np.random.default_rng(0).bytes(465_000 - len(content))
    repeats = round(hours * 3600 / 134)
    path.write_bytes((content + noise) * repeats)
