"""Loops over the steps of a block, which the compiler vectorises."""

from keraunic.arrays import Floats
from keraunic.jit import kernel


@kernel
def fill(row: Floats, value: float, count: int) -> None:
    for i in range(count):
        row[i] = value


@kernel
def copy(source: Floats, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] = source[i]


@kernel
def add_scaled(source: Floats, factor: float, target: Floats, count: int) -> None:
    for i in range(count):
        target[i] += factor * source[i]
