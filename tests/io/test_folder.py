import hashlib
import os
from pathlib import Path
from unittest.mock import Mock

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


def publish_as(folder, text, *names, **options):
    with output_folder(folder, **options) as stage:
        for name in names:
            (stage / name).parent.mkdir(exist_ok=True)
            (stage / name).write_text(text)


def contents(folder):
    files = [path for path in folder.rglob("*") if path.is_file()]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in files}


def visible(folder):
    return {name: text for name, text in contents(folder).items() if ".svsim" not in name}


def test_an_edit_in_the_middle_of_a_large_file_is_seen_even_if_its_time_is_kept(tmp_path):
    publish_as(tmp_path, "0" * 6 * 2**20, "result.nc")
    path = tmp_path / "result.nc"
    before = path.stat()
    with path.open("rb+") as stream:
        stream.seek(9 * 2**19)
        stream.write(b"1")
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(InputError, match=r"result\.nc is in the way"):
        publish(tmp_path, "result.nc")


def test_a_comparison_of_release_2_is_ours_and_loses_its_stale_tables(tmp_path):
    (tmp_path / "a").mkdir()
    names = ["a/result.nc", "a/threat.csv", "a/availability.csv"]
    fingerprint = hashlib.sha256(b"3 old ").hexdigest()[:16]
    for name in names:
        (tmp_path / name).write_text("old")
    (tmp_path / ".svsim-files").write_text("".join(f"{name}\t{fingerprint}\n" for name in names))
    publish_as(tmp_path, "new", "a/result.nc")
    assert visible(tmp_path) == {"a/result.nc": "new"}


def test_a_new_comparison_leaves_only_the_results_of_other_variants_and_says_so(tmp_path, caplog):
    of_each = ("result.nc", "summary.json", "availability.csv", "threat.csv")
    names = [f"{variant}/{name}" for variant in "ab" for name in of_each]
    publish_as(tmp_path, "old", "comparison.csv", *names)
    publish_as(tmp_path / "a", "drawn", "vpl.png", "report.html", keep_others=True)
    publish_as(tmp_path, "new", "comparison.csv", "a/result.nc", "a/summary.json")
    assert visible(tmp_path) == {
        "comparison.csv": "new",
        "a/result.nc": "new",
        "a/summary.json": "new",
        "b/result.nc": "old",
        "b/threat.csv": "old",
    }
    assert "still holds b/result.nc" in caplog.text


def test_a_table_goes_with_its_own_dataset_and_not_with_another(tmp_path):
    publish_as(tmp_path, "site", "site.nc", "igps.csv", "report.html")
    publish_as(tmp_path, "threat", "threat.nc", "threat.csv", "report.html")
    publish_as(tmp_path, "drawn", "threat.csv", "report.html", keep_others=True)
    publish_as(tmp_path, "new", "site.nc", "report.html")
    assert sorted(visible(tmp_path)) == ["report.html", "site.nc", "threat.csv", "threat.nc"]


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize("error", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", ["a.csv", "added.csv", "result.nc"])
def test_a_failure_while_files_are_moved_changes_none(
    tmp_path, monkeypatch, failing, error, has_links
):
    publish_as(tmp_path, "old", "a.csv", "old.png", "result.nc")
    before = contents(tmp_path)
    replace = os.replace

    def replace_all_but_one(source, target):
        if Path(source).parts[-2:] == (".svsim-stage", failing):
            raise error
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_all_but_one)
    if not has_links:
        monkeypatch.setattr(os, "link", Mock(side_effect=OSError))
    with pytest.raises(error):
        publish_as(tmp_path, "new", "a.csv", "added.csv", "result.nc")
    assert contents(tmp_path) == before


def test_files_that_cannot_be_put_back_are_kept_and_named(tmp_path, monkeypatch):
    publish_as(tmp_path, "old", "a.csv", "result.nc")
    replace = os.replace

    def replace_one_way(source, target):
        if Path(target).name == "result.nc" or ".svsim-replaced" in str(source):
            raise PermissionError
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_one_way)
    with pytest.raises(InputError, match=r"undoing it for a\.csv.* earlier files are in earlier-"):
        publish_as(tmp_path, "new", "a.csv", "result.nc")
    assert [path.read_text() for path in tmp_path.glob("earlier-*/a.csv")] == ["old"]
