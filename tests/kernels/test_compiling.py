"""A kernel is called as the function that it was made from."""

import pickle
import tempfile
from collections import namedtuple
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from svsim.kernels import compiling
from svsim.kernels.compiling import kernel


def difference(first, second=1):
    return first - second


def corner(table):
    return table[0, 1]


def slope_of(line):
    return line.slope


def untypable(number):
    return number.missing


@kernel
def negated(number):
    return -number


def test_keywords_and_defaults(folder):
    compiled = kernel(difference)
    assert [compiled(5), compiled(5, 2), compiled(second=5, first=2)] == [4, 3, -3]


def test_each_kind_of_array_has_its_entry(folder, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    table = np.array([[0.0, 1.5, 2.0], [3.0, 4.0, 5.0]])
    frozen = table.copy()
    frozen.flags.writeable = False
    compiled = kernel(corner)
    kinds = [table, table.T, table[:, ::2], frozen, table.astype(int)]
    assert list(map(compiled, kinds)) == [1.5, 3, 2, 1.5, 1]
    assert len(list(folder.rglob("*.nbc"))) == len(kinds)
    assert list(tmp_path.iterdir()) == [folder]


def test_a_named_tuple_whose_fields_have_moved(folder, monkeypatch):
    slopes = []
    for fields in ("slope offset", "offset slope"):
        line = namedtuple("Line", fields)
        monkeypatch.setitem(globals(), "Line", line)
        slopes.append(kernel(slope_of)(line(1.0, 2.0)))
    assert slopes == [1, 2]
    assert len(list(folder.rglob("checksum"))) == 2


def test_threads_share_one_compile(folder):
    compiled = kernel(difference)
    with numba.core.event.install_recorder("numba:compile") as recorder:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(compiled, range(4))) == [-1, 0, 1, 2]
        assert sum(event.is_start for _, event in recorder.buffer) == 1


def test_a_kernel_is_pickled_by_its_name():
    assert pickle.loads(pickle.dumps(negated)) is negated


def test_a_kernels_own_fault_is_not_blamed_on_the_cache(folder, caplog):
    with pytest.raises(numba.TypingError, match="missing"):
        kernel(untypable)(1.0)
    assert not caplog.text


def test_an_option_that_numba_does_not_know_is_dropped():
    assert compiling._if_known(nogil=True, withdrawn=False) == {"nogil": True}
