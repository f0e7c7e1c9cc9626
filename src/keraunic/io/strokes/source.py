"""One stroke file, as a source for a study."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from keraunic.errors import InputError
from keraunic.io.strokes.archives import Stored, path_of
from keraunic.io.strokes.blocks import stored_bytes
from keraunic.io.strokes.notes import StrokeNotes, in_file
from keraunic.notices import Notice
from keraunic.observed.strokes import LocatedStrokes
from keraunic.results.readings import Reading
from keraunic.studies.correlate.options import CorrelateOptions

if TYPE_CHECKING:
    from keraunic.io.strokes.converting import Converter

_ENOUGH_TO_REFUSE = 100


class StrokeFile:
    """Making one reads the file's start, and raises `InputError` for what is wrong there."""

    def __init__(self, file: Stored, options: CorrelateOptions) -> None:
        from keraunic.io.strokes.sniffing import sniffed  # It brings polars.

        self.file, self.path = file, path_of(file)
        self.size_bytes, self._options = stored_bytes(file), options
        self.layout, self._cells = sniffed(file, self.size_bytes, options)
        self.warnings: list[Notice] = []
        self.advance: Callable[[int], None] = lambda more_bytes: None
        self._done_bytes, self._notes = 0, StrokeNotes()
        if self.layout.columns:
            self._try_start()

    def _converter(self) -> "Converter":
        from keraunic.io.strokes.converting import Converter

        converter = Converter(self.layout, self._options, lambda: self._cells(False))
        self._notes = converter.notes
        return converter

    def _try_start(self) -> None:
        converter, notes = self._converter(), self._notes
        for cells in self._cells(True):
            converter.strokes(cells)
            if notes.rows >= _ENOUGH_TO_REFUSE and cells.done_bytes < self.size_bytes:
                if notes.rows_set_aside == notes.rows:
                    raise notes.too_many_set_aside()
                return
        converter.finish()

    def batches(self) -> Iterator[LocatedStrokes]:
        """In the file's order. Each call starts again."""
        from keraunic.io.strokes.cells import BATCH_ROWS

        try:
            if self.layout.columns:
                converter = self._converter()
                for cells in self._cells(False):
                    strokes = converter.strokes(cells)
                    for k in range(0, strokes.size, BATCH_ROWS):
                        yield strokes.take(slice(k, k + BATCH_ROWS))
                    self._tell(cells.done_bytes)
                converter.finish()
        except InputError as error:
            raise InputError(in_file(error, self.path)) from None
        self._tell(self.size_bytes)

    def _tell(self, done_bytes: int) -> None:
        self.advance(done_bytes - self._done_bytes)
        self._done_bytes = done_bytes

    def reading(self) -> Reading:
        """Once `batches` has run out."""
        notes = self._notes
        return Reading(
            file=str(self.path),
            kind="strokes",
            layout=self.layout.name,
            rows=notes.rows,
            columns={field: str(column) for field, column in self.layout.columns.items()},
            understood=dict(notes.understood),
            set_aside=tuple(notes.set_aside.values()),
            warnings=(*notes.all_warnings(), *self.warnings),
        )
