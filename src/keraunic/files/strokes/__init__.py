"""Files of located strokes, in the networks' layouts or as any table, read in batches."""

from keraunic.files.strokes.finding import stroke_files
from keraunic.files.strokes.source import StrokeFile

__all__ = ["StrokeFile", "stroke_files"]
