"""Sums over whole vectors of LANES numbers.

The compiler vectorises long loops by itself, but not these short ones, which stand inside loops
over time that have to go step by step. Arrays must be contiguous; nothing checks their bounds.
"""

from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from keraunic.arrays import Floats
from keraunic.transients.layout import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSED = ("contract",)


class _Code:
    """Writes instructions on vectors."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self.builder = builder
        self.arguments = [
            context.make_array(kind)(context, builder, value).data
            if isinstance(kind, types.Array)
            else value
            for kind, value in zip(signature.args, arguments, strict=True)
        ]

    def _at(self, data: Any, index: Any) -> Any:
        index = cgutils.intp_t(index) if isinstance(index, int) else index
        return self.builder.bitcast(self.builder.gep(data, [index]), _VECTOR.as_pointer())

    def load(self, data: Any, index: Any = 0) -> Any:
        return self.builder.load(self._at(data, index), align=8)

    def store(self, vector: Any, data: Any, index: Any = 0) -> None:
        self.builder.store(vector, self._at(data, index), align=8)

    def _shuffled(self, vector: Any, lanes: list[int]) -> Any:
        order = ir.Constant(ir.VectorType(ir.IntType(32), LANES), lanes)
        return self.builder.shuffle_vector(vector, vector, order)

    def spread(self, number: Any) -> Any:
        first = self.builder.insert_element(_VECTOR(None), number, ir.IntType(32)(0))
        return self._shuffled(first, [0] * LANES)

    def times_plus(self, a: Any, b: Any, c: Any) -> Any:
        return self.builder.fadd(self.builder.fmul(a, b, flags=_FUSED), c, flags=_FUSED)

    def total(self, vector: Any) -> Any:
        half = LANES
        while half := half // 2:
            swapped = self._shuffled(vector, [lane ^ half for lane in range(LANES)])
            vector = self.builder.fadd(vector, swapped)
        return self.builder.extract_element(vector, ir.IntType(32)(0))


@intrinsic  # type: ignore[untyped-decorator]
def _filter_step(context: Any, states: Any, keep: Any, gains: Any, value: Any) -> Any:
    def write(*how: Any) -> Any:
        code = _Code(*how)
        states, keep, gains, value = code.arguments
        moved = code.times_plus(code.load(keep), code.load(states), code.spread(value))
        code.store(moved, states)
        return code.total(code.builder.fmul(moved, code.load(gains)))

    return types.float64(states, keep, gains, types.float64), write


@intrinsic  # type: ignore[untyped-decorator]
def _add_row(context: Any, row: Any, factor: Any, target: Any, start: Any) -> Any:
    def write(*how: Any) -> None:
        code = _Code(*how)
        row, factor, target, start = code.arguments
        more = code.times_plus(code.load(row, start), code.spread(factor), code.load(target, start))
        code.store(more, target, start)

    return types.void(row, types.float64, target, types.intp), write


@intrinsic  # type: ignore[untyped-decorator]
def _sum_rows(
    context: Any, matrix: Any, width: Any, factors: Any, rows: Any, target: Any, start: Any
) -> Any:
    def write(*how: Any) -> None:
        code = _Code(*how)
        (matrix, width, factors, rows, target, start), builder = code.arguments, code.builder
        total = cgutils.alloca_once_value(builder, _VECTOR(None))
        with cgutils.for_range(builder, rows) as loop:
            row = code.load(matrix, builder.add(builder.mul(loop.index, width), start))
            factor = code.spread(builder.load(builder.gep(factors, [loop.index])))
            builder.store(code.times_plus(row, factor, builder.load(total)), total)
        code.store(builder.load(total), target, start)

    return types.void(matrix, types.intp, factors, types.intp, target, types.intp), write


# states = keep * states + value; returns gains · states.
filter_step = cast(Callable[[Floats, Floats, Floats, float], float], _filter_step)
# target += factor * row, for the vector at `start`.
add_row = cast(Callable[[Floats, float, Floats, int], None], _add_row)
# target = factors @ matrix over its first `rows` rows of that `width`, for the vector at `start`.
sum_rows = cast(Callable[[Floats, int, Floats, int, Floats, int], None], _sum_rows)
