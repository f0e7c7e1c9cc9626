"""Whether a row is a cloud pulse or a ground stroke, and its polarity: by word or by code."""

import re
from collections.abc import Iterable, Mapping

import numpy as np
import polars as pl

from keraunic.arrays import Flags, Floats, Ints
from keraunic.errors import InputError, Problem
from keraunic.io.headings.splitting import split
from keraunic.io.refusals import refusal
from keraunic.io.strokes.headings import OPTION
from keraunic.io.strokes.layouts import KEEP_ALIVE, StrokeLayout
from keraunic.io.strokes.notes import StrokeNotes
from keraunic.io.strokes.values import (
    CLOUD_WORDS,
    POLARITIES,
    SIGNED_KINDS,
    decimal_mark,
    looked_up,
    meaning,
    numbers,
)
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag

TYPE_OPTION = flag("stroke_type")
_KIND_NAMES = {0: "ground", 1: "cloud"}


def _code(text: str) -> str:
    """As a cell is spelled for looking it up: 01 and 1.0 are the code 1."""
    number = re.fullmatch(r"\+?(-?)0*(\d+)([.,]0*)?", text := text.strip().lower())
    return number[1] + number[2] if number else text


def given_kinds(given: Mapping[str, str]) -> dict[str, float]:
    """By code, 1 for a cloud pulse."""
    kinds: dict[str, float] = {}
    problems = []
    for code, word in given.items():
        kind = meaning(word.strip(), CLOUD_WORDS["type"])
        if np.isnan(kind) or not code.strip():
            cause, remedy = "is not understood", "Write CODE=ground or CODE=cloud, as in 0=ground."
            problems.append(Problem(TYPE_OPTION, cause, remedy, f"{code}={word}"))
        elif kinds.setdefault(_code(code), kind) != kind:
            problems.append(Problem(TYPE_OPTION, "gives one code two meanings", "Keep one.", code))
    if problems:
        raise InputError(problems)
    return kinds


def _explained(codes: Iterable[tuple[str, str]], words: Mapping[str, int]) -> dict[str, float]:
    return {_code(code): meaning(word, words) for code, word in codes}


def _decoded(cells: pl.Series, codes: Mapping[str, float], words: Mapping[str, int]) -> Floats:
    return looked_up(cells, lambda cell: codes.get(_code(cell), meaning(cell, words)))


def kind_field(layout: StrokeLayout) -> str | None:
    return next((field for field in CLOUD_WORDS if field in layout.columns), None)


class Kinds:
    def __init__(self, layout: StrokeLayout, options: CorrelateOptions, notes: StrokeNotes) -> None:
        self._layout, self._notes, self._field = layout, notes, kind_field(layout)
        if not self._field:
            notes.understood["cloud pulses"] = "not marked: all are taken as ground strokes"
            return
        self._column, self._words = layout.columns[self._field], CLOUD_WORDS[self._field]
        # A network's codes are those of its own column, and not of one that the user has named.
        self._network_codes = () if self._field in layout.chosen else layout.codes
        stated = _explained((*self._network_codes, *self._column.codes), self._words)
        self._codes = {code: kind for code, kind in stated.items() if not np.isnan(kind)}
        for code, kind in given_kinds(options.stroke_type).items():
            # True and false mean what the heading says, where a type's letter may mean anything.
            own = np.nan if self._field == "type" else meaning(code, self._words)
            if (own := self._codes.get(code, own)) == 1 - kind:
                text = (
                    f"{TYPE_OPTION} {code}={_KIND_NAMES[int(kind)]} does not apply:"
                    f" in this file {code} is {_KIND_NAMES[int(own)]}."
                )
                notes.warn(Notice("option-unused", text, TYPE_OPTION))
            else:
                self._codes[code] = kind
        if self._codes:
            listed = (f"{code} is {_KIND_NAMES[int(kind)]}" for code, kind in self._codes.items())
            notes.understood["types"] = ", ".join(listed)
        self._codes = stated | self._codes

    def keep_alives(self, frame: pl.DataFrame) -> Flags | None:
        """The rows that a feed sends only to show that it is running."""
        if not self._field:
            return None
        codes = [code for code, word in self._network_codes if word == KEEP_ALIVE]
        return frame[self._field].is_in(codes).fill_null(False).to_numpy() if codes else None

    def read(self, frame: pl.DataFrame, rows: Ints, is_kept: Flags) -> Floats:
        """1 for a cloud pulse, 0 for a ground stroke, and NaN where it is not clear."""
        if not self._field:
            return np.zeros(frame.height)
        cells = frame[self._field]
        kind = _decoded(cells, self._codes, self._words)
        if self._field == "is_cloud" and "height" in split(self._column.heading).meanings:
            height, is_unreadable = numbers(cells, decimal_mark(frame))
            kind = np.where(is_unreadable, kind, height > 0)  # A ground stroke has none.
        is_unclear = np.isnan(kind) & is_kept
        if is_unclear.sum() > max(is_kept.sum(), self._notes.rows - frame.height) / 2:
            raise self._unclear(cells.filter(is_unclear)[0] or "")
        for code, cause in self._layout.assumed_codes if self._network_codes else ():
            self._notes.mended.add(cause, rows[(cells == code).fill_null(False).to_numpy()])
        return kind

    def _unclear(self, example: str) -> InputError:
        cause = f'it is not clear whether "{example}" is a cloud pulse or a ground stroke'
        remedy = (
            f"Give {TYPE_OPTION} CODE=ground or CODE=cloud for each code. Or give {OPTION}"
            " is_cloud=HEADING if 1 or true means cloud, is_ground=HEADING if it means ground, or"
            " is_cloud=none if all are ground strokes."
        )
        asks = [TYPE_OPTION, f"{OPTION} is_cloud", f"{OPTION} is_ground"]
        return refusal(cause, remedy, "column", str(self._column), asks)

    def polarities(self, frame: pl.DataFrame) -> Floats | None:
        """1, -1 or NaN, from their own column or from types such as -CG. None if there are none."""
        if "polarity" in frame:
            codes = _explained(self._layout.columns["polarity"].codes, POLARITIES)
            return _decoded(frame["polarity"], codes, POLARITIES)
        if not self._field:
            return None
        codes = _explained(self._column.codes, SIGNED_KINDS)
        signs = _decoded(frame[self._field], codes, SIGNED_KINDS)
        return None if np.isnan(signs).all() else signs
