import errno
import os
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr

import svsim
from svsim.report.page import Page
from svsim.simulation import result, runner, spool
from svsim.simulation.spool import DiskSpool
from tests.simulation.test_run import STORM
from tests.support import files

KILLED_RUN = """
import os, signal, sys, svsim
from svsim.simulation import runner
runner.CHECKPOINT_INTERVAL_S = 0
def die(done, total):
    if done > total / 2:
        os.kill(os.getpid(), signal.SIGKILL)
svsim.run(sys.argv[1], sys.argv[2], threads=2, progress=die)
"""


def visible(folder):
    paths = [path for path in folder.iterdir() if not path.name.startswith(".")]
    return {path.name: path.read_bytes() for path in paths}


def interrupt(done, total):
    if done > total / 2:
        raise KeyboardInterrupt


@pytest.mark.parametrize("store", ["all", "statistics"])
def test_a_killed_run_leaves_the_earlier_result_and_resumes_to_the_same(small, tmp_path, store):
    svsim.run(small(STORM | {"output.store": store}, "waas-quiet"), tmp_path / "whole", plots=False)
    scenario = tmp_path / "whole/result.nc"
    folder = tmp_path / "out"
    svsim.run(small(), folder, plots=False)
    earlier = visible(folder)
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, scenario, folder], check=False)
    assert killed.returncode == -signal.SIGKILL
    assert visible(folder) == earlier

    steps = []
    resumed = svsim.run(
        scenario,
        folder,
        plots=False,
        resume=True,
        threads=12,
        progress=lambda done, _: steps.append(done),
    )
    assert steps[0] > 1
    xr.testing.assert_identical(resumed, svsim.open_result(scenario))
    assert not (folder / ".svsim-unfinished").exists()


def test_resuming_is_refused_if_the_scenario_or_an_input_changed(small, tmp_path):
    scenario = small({"iono.threat": files.write(tmp_path, "threat.csv", files.THREAT)})
    with pytest.raises(KeyboardInterrupt):
        svsim.run(scenario, tmp_path / "out", progress=interrupt)
    with pytest.raises(svsim.InputError, match="the scenario changed"):
        svsim.run(scenario.with_settings({"iono.floor_m": 4}), tmp_path / "out", resume=True)
    files.write(tmp_path, "threat.csv", files.THREAT.replace("2.5", "2.6"))
    with pytest.raises(svsim.InputError, match=r"threat\.csv changed"):
        svsim.run(scenario, tmp_path / "out", resume=True)


@pytest.mark.parametrize(
    ("owner", "name"),
    [(spool.DiskSpool, "write"), (result, "_create"), (Page, "write")],
)
def test_a_full_disk_leaves_the_earlier_result_whole(command, tmp_path, monkeypatch, owner, name):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    words = ("run", "waas", "--no-plots", "--set", "users.step_deg=10", "--set")
    assert command(*words, "time.duration_s=600").exit_code == 0
    earlier = visible(tmp_path / "outputs/waas")
    with monkeypatch.context() as patch:
        patch.setattr(owner, name, full)
        failed = command(*words, "time.duration_s=1200")
    assert failed.exit_code == 1
    assert "No space left" in failed.output
    assert visible(tmp_path / "outputs/waas") == earlier
    assert command(*words, "time.duration_s=1200", "--resume").exit_code == 0


def test_series_larger_than_a_slab_are_written_whole(small, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "_SLAB_BYTES", 1500)
    monkeypatch.setattr(result, "_LEVELS_SORTED_AT_ONCE", 100)
    xr.testing.assert_equal(svsim.run(small(), tmp_path, plots=False), svsim.run(small()))


def test_a_result_too_large_for_memory_is_refused(small, monkeypatch):
    monkeypatch.setattr(runner, "MOST_BYTES_IN_MEMORY", 1000)
    with pytest.raises(svsim.InputError, match=r"set output\.store to statistics"):
        svsim.run(small())


@pytest.mark.skipif(sys.platform == "win32", reason="needs process sessions")
def test_ctrl_c_gives_one_line_and_a_checkpoint(small, tmp_path):
    # Compiled now, so that the child has nothing to say of it. Short steps need a further kernel.
    svsim.run(small({"time.step_s": 1, "time.duration_s": 30}))
    words = [sys.executable, "-m", "svsim", "run", "waas", "-o", tmp_path]
    words += ["--set", "time.step_s=1", "--set", "users.step_deg=20"]
    child = subprocess.Popen(
        words,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    while child.poll() is None and not (tmp_path / ".svsim-unfinished/vpl.raw").exists():
        time.sleep(0.05)
    os.killpg(child.pid, signal.SIGINT)
    _, said = child.communicate()
    assert child.returncode == 130
    (line,) = said.splitlines()
    assert "--resume" in line
    state, _ = DiskSpool(tmp_path / ".svsim-unfinished", 86400).load()
    assert state["done"] > 0
