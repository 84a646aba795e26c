"""A real scheduler and two worker processes, on loopback."""

import os
import signal

import pytest
import xarray as xr
from distributed import Client, LocalCluster

import svsim
from tests.simulation.test_run import STORM
from tests.support import files, stream

pytestmark = pytest.mark.examples


@pytest.fixture(scope="module")
def client():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


def test_the_cluster_gives_the_local_result_and_needs_no_files(client, small, tmp_path):
    threat = files.write(tmp_path, "threat.csv", files.THREAT)
    scenario = small(STORM | {"iono.threat": threat}, "waas-quiet")
    local = svsim.run(scenario)

    def remove_table(done, total):
        threat.unlink(missing_ok=True)

    on_cluster = svsim.run(scenario, client=client, progress=remove_table)
    xr.testing.assert_identical(on_cluster, local)
    tasks_by_worker = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert min(tasks_by_worker.values()) > 0


def test_replays_and_sweeps_run_on_it(client, small, tmp_path):
    log = files.write(tmp_path, "log.ems", stream.ems(stream.steady(400)))
    scenario = small({"broadcast.files": log, "time.duration_s": 400, "time.step_s": 10})
    xr.testing.assert_identical(svsim.run(scenario, client=client), svsim.run(scenario))

    over = {"iono.floor_m": [3, 6], "users.receiver": ["aad-a", "aad-b"]}
    on_cluster = svsim.sweep(small(), over, client=client)
    xr.testing.assert_identical(on_cluster, svsim.sweep(small(), over))


def test_the_command_line_reaches_it(client, command, tmp_path):
    words = ["run", "waas", "--no-plots"]
    words += ["--set", "time.duration_s=1800", "--set", "users.step_deg=10"]
    assert command(*words, "-o", "there", "--scheduler", client.scheduler.address).exit_code == 0
    assert command(*words, "-o", "here").exit_code == 0
    on_cluster = svsim.open_result(tmp_path / "there")
    xr.testing.assert_identical(on_cluster, svsim.open_result(tmp_path / "here"))


def test_a_worker_killed_midway_changes_nothing(client, small):
    scenario = small({"time.duration_s": 43200, "time.step_s": 60})
    victims = [min(client.run(os.getpid).values())]

    def kill(done, total):
        if victims and done > total / 4:
            os.kill(victims.pop(), signal.SIGKILL)

    on_cluster = svsim.run(scenario, client=client, progress=kill)
    xr.testing.assert_identical(on_cluster, svsim.run(scenario))
    assert not victims


def test_plug_ins_travel_to_the_workers(client, small):
    algorithms = {
        "estimator": lambda points, lat, lon: (0 * lat + points.delay_m.mean(), 0 * lat + 1),
        "udre": lambda *_: 2,
    }
    scenario = small({"time.duration_s": 900})
    xr.testing.assert_identical(
        svsim.run(scenario, client=client, **algorithms),
        svsim.run(scenario, **algorithms),
    )
