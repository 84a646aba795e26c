"""Observation files as receivers really write them. The truth is 3 m of vertical delay."""

import re
import warnings
from datetime import datetime, timedelta
from functools import partial

import numpy as np
import pytest

import svsim
from tests.support import files

CLEAN = files.observations(epochs=80)
ENDING = files.labelled("", "END OF HEADER")
LIGHT_MILLISECOND_M = 299792.458


def published_biases():
    entries = []
    for code in ("C2W", "C5Q"):
        entries.append(("TEST", "C1W", code, 5))
        entries += [(f"G{prn:02d}", "C1W", code, prn / 4 - 4) for prn in range(1, 33)]
    return files.sinex(entries)


def measure(folder, content, biases=None):
    """The table, and all warnings as one text."""
    observations = files.write(folder, "obs", content)
    bias_file = files.write(folder, "biases", biases or published_biases())
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = svsim.measure(observations, orbits="gps-2020", biases=bias_file)
    return table, " ".join(str(warning.message) for warning in caught)


def revalued(change):
    """Each observation through `change(epoch, column, value)`."""

    def changed_row(epoch, row):
        sat, *values = row[0].split()
        changed = [change(epoch, column, float(value)) for column, value in enumerate(values)]
        return sat + "".join(f"{value:14.3f}  " for value in changed)

    header, *records = CLEAN.split(">")
    records = [
        re.sub(r"G\d\d.*", partial(changed_row, epoch), record)
        for epoch, record in enumerate(records)
    ]
    return ">".join([header, *records])


def with_header_line(content, text, label):
    return content.replace(ENDING, files.labelled(text, label) + ENDING)


def scaled():
    content = revalued(lambda epoch, column, value: 10 * value if column == 2 else value)
    return with_header_line(content, "G   10   1 C2W", "SYS / SCALE FACTOR")


def with_clock_jumps():
    def jumped(epoch, column, value):
        is_code = column % 2 == 0
        return value + LIGHT_MILLISECOND_M * (epoch // 15) if is_code else value

    return revalued(jumped)


def in_beidou_time():
    def earlier(stamp):
        minute = datetime.strptime(stamp[1], "%Y %m %d %H %M")
        moment = minute + timedelta(seconds=float(stamp[2]) - 14)
        return f"> {moment:%Y %m %d %H %M}{moment.second:11.7f}"

    content = re.sub(r"> (.{16})(.{11})", earlier, CLEAN)
    return with_header_line(content, f"{'':48}BDT", "TIME OF FIRST OBS")


def in_two_files(between):
    first = files.observations(epochs=40).removesuffix("\n")
    return first + between + files.observations(epochs=40, first=40)


FORMS = {
    "scaled": scaled,
    "clock jumps": with_clock_jumps,
    "BeiDou time": in_beidou_time,
    "joined": lambda: in_two_files("\n"),
    "joined without a newline": lambda: in_two_files(""),
    "opening events": lambda: CLEAN.replace(ENDING, f"{ENDING}>{'':30}2  0\n>{'':30}3  0\n"),
    "L5": lambda: files.observations(epochs=80, band=5),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_true_delays_without_a_warning(tmp_path, form):
    table, said = measure(tmp_path, FORMS[form]())
    clean, _ = measure(tmp_path, CLEAN)
    np.testing.assert_array_equal(table.time, clean.time)
    vertical_m = table.slant_delay / svsim.geometry.obliquity(table.elevation)
    np.testing.assert_allclose(vertical_m, 3, atol=0.2)
    assert not said


def test_an_antenna_that_moves_is_refused(tmp_path):
    with pytest.raises(svsim.InputError, match="antenna moves"):
        measure(tmp_path, CLEAN.replace(ENDING, f"{ENDING}>{'':30}2  0\n"))


def test_a_position_that_the_ranges_contradict(tmp_path):
    _, said = measure(tmp_path, CLEAN.replace("-849609.7586", "-749609.7586"))
    assert 50 < float(re.search(r"contradict .* by about (\d+) km", said)[1]) < 200


def test_an_estimated_bias_is_less_sure_at_low_latitudes(tmp_path, monkeypatch):
    content = files.observations()
    sure, said = measure(tmp_path, content, files.DCB)
    assert not said
    monkeypatch.setattr("svsim.geometry.magnetic.MagneticMap.lat_lon_deg", lambda *_: (10.0, 0.0))
    unsure, said = measure(tmp_path, content, files.DCB)
    assert "low latitude" in said
    np.testing.assert_allclose(unsure.station_bias, np.hypot(sure.station_bias, 0.75), atol=0.05)
