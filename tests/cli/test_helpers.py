"""The processes that take work off the command must change nothing, also when they fail."""

import contextlib
import importlib
import os
import re
import signal
import subprocess
import sys

import numba
import pytest
from matplotlib.figure import Figure

from svsim import processes
from svsim.figures import painter, saving
from svsim.kernels.compiling import compiled_ahead, on_first_compile
from svsim.terminal.messages import plain_messages

SMALL = ["--set", "time.duration_s=1800", "--set", "users.step_deg=10"]
KERNEL_MODULE = """
from svsim.kernels.compiling import kernel

@kernel
def double(number):
    return 2 * number

def rehearse():
    {rehearsal}
"""


def chart(number):
    figure = Figure((2, 2))
    figure.subplots().plot([0, number, 1])
    return figure


@pytest.fixture
def drawn_here(monkeypatch):
    names = []
    save = saving.save

    def save_and_note(figure, path, formats):
        names.append(path.name)
        save(figure, path, formats)

    monkeypatch.setattr(saving, "save", save_and_note)
    return names


@pytest.fixture
def module(tmp_path, monkeypatch):
    """Writes a module that this process and its helpers can import, and gives its name."""

    def write(source):
        (tmp_path / f"{tmp_path.name}.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)
        return tmp_path.name

    return write


def pictures_in(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.png")}


def painted(folder, figures):
    folder.mkdir()
    report_painter = painter.Painter()
    for number, figure in enumerate(figures):
        report_painter.paint(figure, folder / f"{number}.png", ())
    report_painter.finish()
    return pictures_in(folder)


def test_a_helper_draws_the_same_files(tmp_path, drawn_here, caplog):
    alone = painted(tmp_path / "alone", map(chart, range(12)))
    drawn_here.clear()
    with painter.with_a_helper():
        assert painted(tmp_path / "helped", map(chart, range(12))) == alone
    assert len(alone) == 12 > len(drawn_here)
    assert not caplog.messages


def draws_both_here(folder, drawn_here, figures):
    with plain_messages(), painter.with_a_helper():
        pictures = painted(folder, figures)
    return sorted(pictures) == sorted(drawn_here) == ["0.png", "1.png"]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("raise MemoryError('no room\\nat all')", "exit code 1, MemoryError: no room at all"),
        ("print('Not a receipt'); raise SystemExit(3)", "exit code 3"),
        pytest.param(
            "import signal; signal.raise_signal(signal.SIGTERM)",
            signal.strsignal(signal.SIGTERM),
            marks=pytest.mark.skipif(os.name == "nt", reason="Windows has only exit codes"),
        ),
    ],
)
def test_a_painter_that_dies_says_why(
    tmp_path, monkeypatch, capsys, drawn_here, module, fault, cause
):
    faulty = module(f"def serve(): {fault}")

    def start_faulty(_, function, job):
        return processes.helper_process(faulty, function, job=job)

    monkeypatch.setattr(painter, "helper_process", start_faulty)
    assert draws_both_here(tmp_path / "out", drawn_here, [chart(1), chart(2)])
    said = capsys.readouterr().err
    assert said.startswith(f"Warning: The helper process that draws figures failed ({cause}).")


def test_a_painter_that_cannot_start_says_why(tmp_path, monkeypatch, capsys, drawn_here):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "none"))
    assert draws_both_here(tmp_path / "out", drawn_here, [chart(1), chart(2)])
    assert re.search("failed .*(No such file|cannot find)", capsys.readouterr().err)


def test_the_command_draws_what_cannot_be_sent(tmp_path, capsys, drawn_here):
    figures = [chart(1), chart(2)]
    for figure in figures:
        figure.axes[0].xaxis.set_major_formatter(lambda value, _: "x")
    assert draws_both_here(tmp_path / "out", drawn_here, figures)
    assert not capsys.readouterr().err


@pytest.mark.parametrize(("rehearsal", "fails"), [("double(1)", False), ("1 / 0", True)])
def test_the_command_compiles_only_what_its_helper_does_not(
    tmp_path, monkeypatch, caplog, module, rehearsal, fails
):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    name = module(KERNEL_MODULE.format(rehearsal=rehearsal))
    compiled_here = []
    with compiled_ahead(name), on_first_compile(lambda: compiled_here.append(True)):
        assert importlib.import_module(name).double(21) == 42
    assert bool(compiled_here) == fails
    assert ("compiles ahead failed (exit code 1, ZeroDivisionError" in caplog.text) == fails


def test_a_helper_ends_with_its_block(caplog):
    with (
        contextlib.suppress(KeyboardInterrupt),
        processes.helper_process("builtins", "input", job="waits") as helper,
    ):
        assert helper.poll() is None
        raise KeyboardInterrupt
    assert helper.poll() is not None
    assert not caplog.messages


@pytest.mark.examples
def test_the_command_writes_the_same_figures_with_helpers_as_without(tmp_path):
    (tmp_path / "matplotlib.py").write_text("open('imported', 'w')")
    start = [sys.executable, "-P", "-m", "svsim", "run", "waas", *SMALL]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    for threads in ("1", "2"):
        line = [*start, "--threads", threads, "-o", threads]
        done = subprocess.run(line, cwd=tmp_path, env=environment, check=True, capture_output=True)
        assert b"helper process" not in done.stderr
    alone = pictures_in(tmp_path / "1")
    assert len(alone) > 8
    assert pictures_in(tmp_path / "2") == alone
    assert not (tmp_path / "imported").exists()
