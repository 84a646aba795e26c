"""Logs of messages in every form, and from every kind of receiver."""

import re
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import svsim
from svsim.io.messages.logs import read_logs, read_message_logs
from svsim.replay.listener import Listening, system_of
from svsim.replay.receiver import Replay
from tests.support import files, receiver_logs, stream
from tests.support import l5_stream as l5

FRAMES = stream.cycling(stream.steady(30))
VENDORS = {"ubx": receiver_logs.ubx, "sbf": receiver_logs.sbf, "novatel": receiver_logs.novatel}
NMEA = b"$GNGGA,000000.00,4000.0,N,10000.0,W,2,12,0.6,800.0,M,,,,*5C\r\n"
QUICK = settings(
    max_examples=25,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)


def heard(folder, *contents):
    logs = read_logs(
        [files.write(folder, f"log{number}", own) for number, own in enumerate(contents)]
    )
    return {
        (*key, time_s, frame.tobytes())
        for key, log in logs.items()
        for time_s, frame in zip(log.time_s, log.frames, strict=True)
    }


def week_lines(form, early_s=0):
    return "".join(
        form.format(259200 + second - early_s, int(own[2:4], 16) >> 2, own, own[:58])
        for second, own in FRAMES.items()
    )


@pytest.mark.parametrize(
    "content",
    [
        *(b"".join(make(FRAMES)) for make in VENDORS.values()),
        b"".join(receiver_logs.ubx(FRAMES, clock_every=10)),
        re.sub(r" (\d+ \w{64})", r".000000 L1 00FA \1", stream.ems(FRAMES)),
        week_lines("2086 {0} 131 {1} : {3}\n"),
        week_lines("2086 {0} 131 {1} : {3}\n", early_s=1),
        week_lines("2086\t{0}.0\t131\t0\t 32\t{2}\n"),
    ],
    ids=[*VENDORS, "a rare clock", "multi-band", "cssrlib", "a second early", "cssrlib by band"],
)
def test_each_form_gives_the_frames_and_times_of_ems(tmp_path, content):
    assert heard(tmp_path, content) == heard(tmp_path, stream.ems(FRAMES))


def test_an_l5_frame_that_begins_like_a_type_0_is_none(tmp_path):
    lookalike = l5.frame(40, [(8, 0), (8, 255)])
    assert lookalike.startswith("9A00")
    for band in ("", ".000000 L5 00FA"):
        log = read_message_logs(
            [files.write(tmp_path, "log", stream.ems(FRAMES) + l5.ems({5: lookalike}, band))]
        )
        assert (len(log.time_s), 0 in log.types, log.rejected) == (30, False, {})


@pytest.mark.parametrize("vendor", VENDORS)
@QUICK
@given(data=st.data())
def test_cutting_mixing_splitting_and_repeating_lose_only_what_was_cut(tmp_path, vendor, data):
    packets, whole = VENDORS[vendor](FRAMES), heard(tmp_path, stream.ems(FRAMES))
    content = b"".join(own + NMEA * data.draw(st.integers(0, 1)) for own in packets)
    cut = data.draw(st.integers(300, len(content) - 300))
    parts = heard(tmp_path, content[cut:], content[:cut], content[:cut])
    assert parts <= whole and len(parts) >= len(whole) - 1


def test_a_ubx_frame_whose_second_cannot_be_told_is_dropped(tmp_path):
    packets = receiver_logs.ubx(FRAMES)
    clock_bytes = 24
    packets[2:6] = [packets[2][:clock_bytes], packets[3][:clock_bytes], packets[5][clock_bytes:]]
    left = {second: digits for second, digits in FRAMES.items() if not 2 <= second <= 5}
    assert heard(tmp_path, b"".join(packets)) == heard(tmp_path, stream.ems(left))


@pytest.mark.parametrize("vendor", VENDORS)
@QUICK
@given(data=st.data())
def test_damage_never_gives_a_wrong_frame(tmp_path, vendor, data):
    content = bytearray(b"".join(VENDORS[vendor](FRAMES)))
    for at, byte in data.draw(
        st.lists(st.tuples(st.integers(0, len(content) - 1), st.integers(0, 255)), max_size=20)
    ):
        content[at] = byte
    assert heard(tmp_path, bytes(content)) <= heard(tmp_path, stream.ems(FRAMES))


def test_a_receivers_log_without_messages_or_without_time_says_what_to_log(tmp_path):
    for content, cause in (
        (receiver_logs.ubx(FRAMES)[0][:24], "no SBAS message"),
        (receiver_logs.ubx(FRAMES)[0][24:], "no time"),
    ):
        with pytest.raises(svsim.InputError, match=f"{cause}.*UBX-RXM-RAWX"):
            heard(tmp_path, content)


def test_real_receivers_give_what_rtklib_makes_of_them_also_when_cut_and_mixed(shared, tmp_path):
    paths = [path for path in (shared / "data/receivers").iterdir() if path.suffix != ".sbs"]
    assert len(paths) == 4
    for path in paths:
        content, expected = (
            path.read_bytes(),
            heard(tmp_path, path.with_suffix(".sbs").read_bytes()),
        )
        assert heard(tmp_path, content) == expected and len(expected) == len(
            path.with_suffix(".sbs").read_text().splitlines()
        )
        assert (
            heard(
                tmp_path,
                re.sub(rb"(?=\xb5\x62\x02|\$@..\xb4|\xaa\x44\x12)", NMEA, content, flags=re.DOTALL),
            )
            == expected
        )
        for cut in range(len(content) // 2, len(content) // 2 + 200, 13):
            parts = set()
            for part in (content[:cut], content[cut:]):
                with suppress(svsim.InputError):
                    parts |= heard(tmp_path, part)
            assert parts <= expected and len(parts) >= len(expected) - 1


def test_the_asian_logs_equal_their_ems_form_for_every_system(shared, tmp_path):
    folder = shared / "data/asia-2023-11-04"
    logs, expected = read_logs([folder / "308c_sbas.txt.gz"]), read_logs([folder / "L1.ems.gz"])
    assert {system_of(prn) for prn, _ in expected} == {
        "SouthPAN",
        "GAGAN",
        "BDSBAS",
        "KASS",
        "MSAS",
    }
    for key, log in expected.items():
        np.testing.assert_array_equal(logs[key].frames, log.frames)
        assert "no service, because" not in " ".join(
            Replay(logs[key], Listening(test_mode=True)).remarks()
        )
        assert len(Replay(logs[key]).igp_lat_deg) > 80
