import pytest

from svsim import InputError
from svsim.io.folder import output_folder


def publish(folder, *names):
    with output_folder(folder) as stage:
        for name in names:
            (stage / name).write_text(name)


def test_stale_figures_go_but_datasets_and_other_peoples_files_stay(tmp_path):
    (tmp_path / "mine.png").write_text("")
    publish(tmp_path, "result.nc", "old.png", "report.html")
    publish(tmp_path, "crossval.nc", "report.html")
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == [
        "crossval.nc",
        "mine.png",
        "report.html",
        "result.nc",
    ]


def test_two_runs_cannot_write_to_one_folder(tmp_path):
    with output_folder(tmp_path), pytest.raises(InputError, match="another svsim is writing here"):
        publish(tmp_path, "result.nc")
