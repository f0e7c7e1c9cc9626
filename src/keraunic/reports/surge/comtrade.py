"""Waveforms as COMTRADE (IEEE C37.111-1999) in ASCII, which relay test sets and viewers read."""

import re
import unicodedata
from collections.abc import Mapping

import numpy as np

from keraunic.arrays import Floats

_FULL_SCALE = 99_998  # One more marks a missing sample.
_UNITS = {"ka": "kA", "kv": "kV"}
_NO_DATE = "01/01/2000,00:00:00.000000"  # The format needs one, and a simulation has none.


def _field(text: str, most: int) -> str:
    """Plain ASCII without a comma. What cannot be spelled so is written by its code point."""
    bare = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    return re.sub(r"[^ -~]", lambda found: f"U{ord(found[0]):04X}", bare.replace(",", ";"))[:most]


def as_comtrade(name: str, time_us: Floats, channels: Mapping[str, Floats]) -> dict[str, bytes]:
    """The two files, by name. Samples are evenly spaced, and a channel's name ends in its unit."""
    step_us, count = float(time_us[1] - time_us[0]), len(time_us)
    scales = [float(np.abs(values).max()) / _FULL_SCALE or 1.0 for values in channels.values()]
    described = [
        f"{number},{_field(channel[:-3], 64)},,,{_UNITS[channel[-2:]]},{scale:.9E},0,0,"
        f"{-_FULL_SCALE},{_FULL_SCALE},1,1,P"
        for number, (channel, scale) in enumerate(zip(channels, scales, strict=True), 1)
    ]
    configuration = [
        f"{_field(name, 64)},keraunic simulation,1999",
        f"{len(channels)},{len(channels)}A,0D",
        *described,
        "0",  # No power frequency: that voltage holds still.
        "1",
        f"{1e6 / step_us:.3f},{count}",
        _NO_DATE,
        _NO_DATE,
        "ASCII",
        f"{step_us:.9f}",  # Time stamps count steps.
    ]
    samples = np.round(np.column_stack(list(channels.values())) / scales).astype(int)
    rows = np.column_stack([1 + np.arange(count), np.arange(count), samples]).tolist()
    files = {"cfg": configuration, "dat": [",".join(map(str, row)) for row in rows]}
    return {
        f"waveforms.{kind}": "\r\n".join([*lines, ""]).encode() for kind, lines in files.items()
    }
