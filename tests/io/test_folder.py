import pytest

import svsim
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
    names = sorted(path.name for path in tmp_path.glob("[!.]*"))
    assert names == ["crossval.nc", "mine.png", "report.html", "result.nc"]


def test_two_runs_cannot_write_to_one_folder(tmp_path):
    with output_folder(tmp_path), pytest.raises(InputError, match="another svsim is writing here"):
        publish(tmp_path, "result.nc")


@pytest.mark.parametrize("name", ["report.html", "vpl.png"])
@pytest.mark.parametrize("was_ours", [False, True])
def test_a_file_that_someone_else_wrote_or_changed_is_never_replaced(tmp_path, name, was_ours):
    if was_ours:
        publish(tmp_path, name)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} is in the way"):
        publish(tmp_path, "result.nc", name)
    assert (tmp_path / name).read_text() == "mine"
    assert not (tmp_path / "result.nc").exists()


def test_a_folder_of_release_1_is_ours(tmp_path):
    (tmp_path / ".svsim-files").write_text("old.png\nreport.html")
    for name in ("old.png", "report.html"):
        (tmp_path / name).write_text("release 1")
    publish(tmp_path, "report.html")
    assert [path.read_text() for path in tmp_path.glob("[!.]*")] == ["report.html"]


def test_an_input_is_never_replaced_even_if_svsim_wrote_it(small, tmp_path):
    svsim.run(small(), tmp_path, plots=False).close()
    with pytest.raises(InputError, match="is an input of this run"):
        svsim.run(tmp_path / "result.nc", tmp_path)
