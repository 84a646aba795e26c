"""Whatever state the cache is in, it costs at most a compile."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import numba
import pytest

from svsim.kernels import compiling
from svsim.kernels.compiling import kernel, on_first_compile


def triple(number):
    return 3 * number


def compiles(number=2.5):
    """Whether a new process would have to. Either way, it must get the right answer."""
    told = []
    with on_first_compile(lambda: told.append(True)):
        assert kernel(triple)(number) == 3 * number
    return bool(told)


def only(folder, pattern):
    (path,) = folder.rglob(pattern)
    return path


def zero_4_kb(path):
    with path.open("r+b") as stream:
        stream.seek(200)
        stream.write(bytes(4096))


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 2] ^= 1
    path.write_bytes(content)


def replace_by_a_folder(path):
    path.unlink()
    path.mkdir()


def refuse_writes(monkeypatch, folder, code):
    """Permissions would not stop an administrator, and a quota cannot be set up here."""
    write_bytes = Path.write_bytes

    def refusing(path, content):
        if path.is_relative_to(folder):
            raise OSError(code, os.strerror(code))
        return write_bytes(path, content)

    monkeypatch.setattr(Path, "write_bytes", refusing)


def test_each_signature_is_compiled_once(folder, caplog):
    assert [compiles(number) for number in (2.5, 2, 3.5, 3)] == [True, True, False, False]
    assert not caplog.text


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda path: path.write_bytes(b"")),
        ("*.nbc", lambda path: os.truncate(path, 1000)),
        ("*.nbc", zero_4_kb),
        ("*.nbc", flip_a_bit),
        ("*.nbc", Path.unlink),
        ("*.nbi", replace_by_a_folder),
        ("checksum", flip_a_bit),
        ("checksum", Path.unlink),  # As while another process is writing.
    ],
)
def test_damage_costs_one_compile(folder, caplog, pattern, damage):
    compiles()
    damage(only(folder, pattern))
    assert [compiles(), compiles()] == [True, False]
    assert not caplog.text


def test_the_files_of_two_writers_are_not_mixed(folder):
    compiles(2)
    for_integers = only(folder, "*.nbc").read_bytes()
    shutil.rmtree(folder)
    compiles(2.5)
    only(folder, "*.nbc").write_bytes(for_integers)
    assert compiles(2.5)


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EACCES])
def test_a_full_or_read_only_cache_is_read_and_warned_of_once(folder, monkeypatch, caplog, code):
    compiles(2.5)
    refuse_writes(monkeypatch, folder, code)
    assert [compiles(number) for number in (2.5, 2, 2)] == [False, True, True]
    (message,) = caplog.messages
    assert f"{folder}: {os.strerror(code)}" in message


def test_a_file_in_place_of_the_folder(folder, caplog):
    folder.touch()
    assert compiles()
    assert str(folder) in caplog.text


def test_no_temporary_folder(folder, monkeypatch, caplog):
    monkeypatch.setattr(tempfile, "tempdir", str(folder / "missing"))
    assert compiles()
    assert "cannot be cached" in caplog.text


def test_numba_fails_to_save(folder, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, "No room")

    monkeypatch.setattr(os, "replace", full)
    assert compiles()
    assert "No room" in caplog.text


def test_code_from_a_folder_of_numbas_choice_is_not_run(folder, tmp_path, monkeypatch, caplog):
    caching_in = compiling._caching_in
    monkeypatch.setattr(
        compiling, "_caching_in", lambda _, function: caching_in(tmp_path / "other", function)
    )
    assert [compiles(), compiles()] == [True, True]
    assert "another folder" in caplog.text


def test_nothing_else_is_left_or_changed(folder, tmp_path, monkeypatch):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    compiles()
    assert not list(scratch.iterdir())
    assert Path(numba.config.CACHE_DIR) == folder
