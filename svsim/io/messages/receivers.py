"""Logs straight from a receiver: u-blox's UBX, Septentrio's SBF and NovAtel's binary.

Only the few packets that matter are looked for, and each is checked. So whatever lies between
them, such as NMEA or half a packet, costs no time and does no harm.
"""

import re
from pathlib import Path

from svsim.io.faults import fault
from svsim.io.messages.frame import Frame, in_phase
from svsim.io.messages.novatel import novatel_frames
from svsim.io.messages.sbf import sbf_frames
from svsim.io.messages.ubx import NoClockError, ubx_frames

_ANY_PACKET = re.compile(rb"\xb5\x62|\xaa\x44\x12|\$@")
_REMEDY = (
    "Log UBX-RXM-SFRBX with UBX-RXM-RAWX, SBF's GEORawL1 or GEORawL5, or NovAtel's RAWSBASFRAMEB."
)


def read_receiver_log(path: Path, content: bytes) -> list[Frame] | None:
    """None for a file that is no receiver's."""
    if content.isascii():
        return None
    try:
        frames = ubx_frames(content)
    except NoClockError:
        raise fault(path, None, f"has SBAS messages but no time. {_REMEDY}") from None
    if not frames:
        frames = in_phase(sbf_frames(content) or novatel_frames(content))
    if frames:
        return frames
    if b"\0" in content and _ANY_PACKET.search(content):
        raise fault(path, None, f"this receiver's log holds no SBAS message. {_REMEDY}")
    return None
