"""Sobol points under Owen's nested scrambling.

SciPy has Sobol points, but importing them takes a quarter of a short study's time, and its linear
scrambling gives means with heavier tails, which is bad for an interval.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from keraunic.arrays import Floats, Ints

Words = NDArray[np.uint64]

BITS = 20  # A scramble has 2^20 points.
# Joe and Kuo's, from the second axis on: a polynomial's inner coefficients, and the first numbers.
_AXES = (
    (0, (1,)),
    (1, (1, 3)),
    (1, (1, 3, 1)),
    (2, (1, 1, 1)),
    (1, (1, 1, 3, 3)),
    (4, (1, 3, 5, 13)),
    (2, (1, 1, 5, 5, 17)),
    (4, (1, 1, 5, 5, 5)),
    (7, (1, 1, 7, 11, 19)),
)
DIMENSIONS = len(_AXES) + 1


@cache
def _directions() -> Words:
    """[bit, axis]."""
    axes = [[1] * BITS]
    for inner, first in _AXES:
        m, degree = list(first), len(first)
        while len(m) < BITS:
            value = m[-degree] ^ (m[-degree] << degree)
            for k in range(1, degree):
                value ^= (inner >> (degree - 1 - k) & 1) * (m[-k] << k)
            m.append(value)
        axes.append(m)
    return np.asarray(np.array(axes).T << np.arange(BITS)[::-1, None], np.uint64)


def digits(index: Ints) -> Words:
    """[point, axis]: the unscrambled points, times 2^BITS."""
    found = np.zeros((len(index), DIMENSIONS), np.uint64)
    for bit in range(int(index.max()).bit_length()):
        found[(index >> bit) & 1 == 1] ^= _directions()[bit]
    return found


def _hashed(words: Words) -> Words:
    """The SplitMix64 finaliser."""
    for shift, factor in ((30, 0xBF58476D1CE4E5B9), (27, 0x94D049BB133111EB)):
        words = (words ^ (words >> np.uint64(shift))) * np.uint64(factor)
    return words ^ (words >> np.uint64(31))


def scramble_keys(seed: np.random.SeedSequence, scrambles: int) -> Words:
    """[scramble, axis]."""
    words = seed.generate_state(scrambles * DIMENSIONS, np.uint64)
    return words.astype(np.uint64).reshape(scrambles, DIMENSIONS)


def keys_at(keys: Words, towers: Ints) -> Words:
    """[stroke, axis]: other scrambles for each tower, which no other tower's strokes can change."""
    return keys ^ (towers.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15))[:, None]


def points(keys: Words, index: Ints) -> Floats:
    """[scramble, point, axis]."""
    return points_of(keys[:, None, :], index)


def points_of(keys: Words, index: Ints) -> Floats:
    """Each under its own keys. A digit is flipped or not by a hash of the digits before it."""
    plain = digits(index) | np.uint64(1 << BITS)
    flips = np.zeros(np.broadcast_shapes(keys.shape, plain.shape), np.uint64)
    for bit in map(np.uint64, range(BITS)):
        flips |= _hashed(keys ^ (plain >> bit >> np.uint64(1))) >> np.uint64(63) << bit
    beyond = (_hashed(keys ^ plain) >> np.uint64(40)) / 2**24
    cube: Floats = ((plain ^ flips) - np.uint64(1 << BITS) + beyond + 2**-25) / 2**BITS
    return cube
