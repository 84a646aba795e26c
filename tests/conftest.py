import os
import socket
import uuid
from pathlib import Path

import pytest
from typer.testing import CliRunner

import svsim
from svsim.cli.main import app

# An hour of WAAS over a few users: enough to reach every part of the pipeline.
SMALL = {"time.duration_s": 3600, "users.bounds": [-125, -65, 25, 50], "users.step_deg": 5}


@pytest.fixture(scope="session", autouse=True)
def closed_port():
    """Held but not listened on. As the mirror, it keeps every test off the network."""
    with socket.socket() as held, pytest.MonkeyPatch.context() as patch:
        held.bind(("127.0.0.1", 0))
        _, port = held.getsockname()
        patch.setenv("SVSIM_MIRROR", f"http://127.0.0.1:{port}")
        yield port


@pytest.fixture(autouse=True)
def empty_download_cache(monkeypatch, tmp_path_factory):
    """No test sees what the user, or another test, has fetched."""
    folder = tmp_path_factory.getbasetemp() / f"downloads-{uuid.uuid4().hex}"
    monkeypatch.setenv("SVSIM_CACHE", str(folder))


@pytest.fixture(scope="session")
def shared():
    """The folder of validation data, which is not part of the project."""
    folder = Path(
        os.environ.get("SVSIM_VALIDATION_DATA", Path(__file__).parents[2] / "shared")
    ).absolute()
    if not (folder / "reference").is_dir():
        reason = f"no validation data in {folder}; set SVSIM_VALIDATION_DATA"
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)
    return folder


@pytest.fixture(scope="session")
def small():
    return lambda settings=None, name="waas": svsim.load_scenario(name, SMALL).with_settings(
        settings or {}
    )


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `svsim` in an empty folder, and fails on any exception that the command lets through."""
    monkeypatch.chdir(tmp_path)
    return lambda *words: CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
