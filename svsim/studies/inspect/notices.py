"""What files of notices say."""

from collections.abc import Sequence
from pathlib import Path

from svsim.ground.notices import Notice, span_label, standing_windows, utc_label
from svsim.io.notices import read_notices


def about_notices(paths: Sequence[Path]) -> list[str]:
    """A paragraph for each file, and one on what they leave standing together."""
    paragraphs = []
    every: list[Notice] = []
    for path in paths:
        notices = read_notices(path)
        every += notices
        lines = [_about(notice) for notice in notices]
        if not notices:
            lines = ["An operational advisory. Runs pass over it, since it lists stale outages."]
        paragraphs.append("\n  ".join([f"{path.name}:", *lines]))
    if every:
        lines = [
            f"{window.satellite} {span_label(window.start, window.end)} ({window.notice.title})"
            for window in standing_windows(every)
        ]
        paragraphs.append("\n  ".join(["Outages that stand:", *(lines or ["None."])]))
    return paragraphs


def _about(notice: Notice) -> str:
    issued = f", issued {utc_label(notice.issued)}" if notice.issued else ""
    sentences = [f"{notice.title} ({notice.type}){issued}."]
    if notice.text:
        sentences.append(notice.text)
    elif notice.effect == "cancels":
        sentences.append(f"It cancels an outage of {notice.satellite}.")
    elif notice.effect == "returns" and notice.start:
        sentences.append(f"{notice.satellite} is usable from {utc_label(notice.start)}.")
    elif notice.start:
        sentences.append(f"{notice.satellite} is out {span_label(notice.start, notice.end)}.")
    if notice.refers_to and not notice.text:
        sentences.append(f"It refers to {notice.refers_to}.")
    return " ".join(sentences)
