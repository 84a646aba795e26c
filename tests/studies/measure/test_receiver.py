"""Observation files as receivers really write them. The truth is 3 m of vertical delay."""

import re
import warnings
from datetime import datetime, timedelta

import numpy as np
import pytest

import svsim
from tests.support import files

CLEAN, ENDING = files.observations(epochs=80), files.labelled("", "END OF HEADER")
BIASES = files.sinex(
    [("TEST", "C1W", code, 5) for code in ("C2W", "C5Q")]
    + [(f"G{prn:02d}", "C1W", code, prn / 4 - 4) for prn in range(1, 33) for code in ("C2W", "C5Q")]
)


def measure(folder, content, biases=BIASES):
    with warnings.catch_warnings(record=True, action="always") as caught:
        table = svsim.measure(
            files.write(folder, "obs", content),
            orbits="gps-2020",
            biases=files.write(folder, "biases", biases),
        )
    return table, " ".join(str(own.message) for own in caught)


def revalued(change):
    """Each observation through `change(epoch, column, value)`."""
    head, *epochs = CLEAN.split(">")

    def row(epoch, line):
        return line[:3] + "".join(
            f"{change(epoch, at, float(own)):14.3f}  " for at, own in enumerate(line[3:].split())
        )

    return ">".join(
        [
            head,
            *(
                re.sub(r"G\d\d.*", lambda line, at=at: row(at, line[0]), own)
                for at, own in enumerate(epochs)
            ),
        ]
    )


def in_beidou_time():
    def earlier(stamp):
        moment = datetime.strptime(stamp[1], "%Y %m %d %H %M") + timedelta(
            seconds=float(stamp[2]) - 14
        )
        return f"> {moment:%Y %m %d %H %M}{moment.second:11.7f}"

    return re.sub(r"> (.{16})(.{11})", earlier, CLEAN).replace(
        ENDING, files.labelled(f"{'':48}BDT", "TIME OF FIRST OBS") + ENDING
    )


FORMS = {
    "scaled": lambda: revalued(
        lambda epoch, column, value: value * (10 if column == 2 else 1)
    ).replace(ENDING, files.labelled("G   10   1 C2W", "SYS / SCALE FACTOR") + ENDING),
    "clock jumps": lambda: revalued(
        lambda epoch, column, value: value + 299792.458 * (epoch // 15) * (column % 2 == 0)
    ),
    "BeiDou time": in_beidou_time,
    "joined": lambda: files.observations(epochs=40) + files.observations(epochs=40, first=40),
    "joined without a newline": lambda: (
        files.observations(epochs=40)[:-1] + files.observations(epochs=40, first=40)
    ),
    "opening events": lambda: CLEAN.replace(ENDING, f"{ENDING}>{'':30}2  0\n>{'':30}3  0\n"),
    "L5": lambda: files.observations(epochs=80, band=5),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form_gives_the_true_delays_without_a_warning(tmp_path, form):
    table, said = measure(tmp_path, FORMS[form]())
    np.testing.assert_array_equal(table.time, measure(tmp_path, CLEAN)[0].time)
    np.testing.assert_allclose(
        table.slant_delay / svsim.geometry.obliquity(table.elevation), 3, atol=0.2
    )
    assert not said


def test_an_antenna_that_moves_is_refused(tmp_path):
    with pytest.raises(svsim.InputError, match="antenna moves"):
        measure(tmp_path, CLEAN.replace(ENDING, f"{ENDING}>{'':30}2  0\n"))


def test_a_position_that_the_ranges_contradict(tmp_path):
    said = measure(tmp_path, CLEAN.replace("-849609.7586", "-749609.7586"))[1]
    assert 50 < float(re.search(r"contradict .* by about (\d+) km", said)[1]) < 200


def test_an_estimated_bias_is_less_sure_at_low_latitudes(tmp_path, monkeypatch):
    content = files.observations()
    sure, said = measure(tmp_path, content, files.DCB)
    assert not said
    monkeypatch.setattr("svsim.studies.measure.receiver.geomagnetic_lat_deg", lambda *_: 10.0)
    unsure, said = measure(tmp_path, content, files.DCB)
    assert "low latitude" in said
    np.testing.assert_allclose(unsure.station_bias, np.hypot(sure.station_bias, 0.75), atol=0.05)
