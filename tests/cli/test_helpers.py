"""The processes that take work off the command must change nothing, also when they fail."""

import contextlib
import os
import subprocess
import sys

import pytest
from matplotlib.figure import Figure

from svsim import processes
from svsim.figures import painter, saving

SMALL = ["--set", "time.duration_s=1800", "--set", "users.step_deg=10"]


def chart(number):
    figure = Figure((2, 2))
    figure.subplots().plot([0, number, 1])
    return figure


@pytest.fixture
def drawn_here(monkeypatch):
    names, save = [], saving.save
    monkeypatch.setattr(
        saving,
        "save",
        lambda figure, path, more: names.append(path.name) or save(figure, path, more),
    )
    return names


def painted(folder, figures):
    folder.mkdir()
    own = painter.Painter()
    for number, figure in enumerate(figures):
        own.paint(figure, folder / f"{number}.png", ())
    own.finish()
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_helper_draws_the_same_files(tmp_path, drawn_here):
    alone = painted(tmp_path / "alone", map(chart, range(12)))
    drawn_here.clear()
    with painter.with_a_helper():
        assert painted(tmp_path / "helped", map(chart, range(12))) == alone
    assert len(alone) == 12 > len(drawn_here)


@pytest.mark.parametrize("fault", ["dies", "cannot start", "cannot be sent the figure"])
def test_the_command_draws_what_the_helper_does_not(tmp_path, monkeypatch, drawn_here, fault):
    figures = [chart(1), chart(2)]
    if fault == "dies":
        monkeypatch.setattr(
            painter, "helper_process", lambda *_: processes.helper_process("os", "getpid")
        )
    elif fault == "cannot start":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "none"))
    else:
        for figure in figures:
            figure.axes[0].xaxis.set_major_formatter(lambda value, _: "x")
    with painter.with_a_helper():
        assert (
            sorted(painted(tmp_path / "out", figures)) == sorted(drawn_here) == ["0.png", "1.png"]
        )


def test_a_helper_ends_with_its_block():
    with (
        contextlib.suppress(KeyboardInterrupt),
        processes.helper_process("builtins", "input") as helper,
    ):
        assert helper.poll() is None
        raise KeyboardInterrupt
    assert helper.poll() is not None


def test_the_command_writes_the_same_figures_with_helpers_as_without(tmp_path):
    (tmp_path / "matplotlib.py").write_text("open('imported', 'w')")
    start = [sys.executable, "-P", "-m", "svsim", "run", "waas", *SMALL]
    pictures = []
    for threads in ("1", "2"):
        line, source = [*start, "--threads", threads, "-o", threads], os.pathsep.join(sys.path)
        subprocess.run(
            line,
            cwd=tmp_path,
            env=os.environ | {"PYTHONPATH": source},
            check=True,
            capture_output=True,
        )
        pictures.append(
            {path.name: path.read_bytes() for path in (tmp_path / threads).glob("*.png")}
        )
    assert len(pictures[0]) > 8 and pictures[0] == pictures[1]
    assert not (tmp_path / "imported").exists()
