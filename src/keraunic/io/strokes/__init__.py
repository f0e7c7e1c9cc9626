"""Files of located strokes, in the networks' layouts or as any table, read in batches."""

from keraunic.io.strokes.finding import stroke_files
from keraunic.io.strokes.source import StrokeFile

__all__ = ["StrokeFile", "stroke_files"]
