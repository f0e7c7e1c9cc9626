"""`correlate`: files read, and then studied."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from keraunic.io.arguments import as_path, as_paths
from keraunic.io.records import Files, LineFile, checked_options, read_records
from keraunic.results.answers import DEFAULT_SEED, Progress
from keraunic.studies.correlate.result import CorrelateResult
from keraunic.studies.correlate.study import correlate_records
from keraunic.studies.options import check_options

if TYPE_CHECKING:
    from keraunic.case.line_case import LineCase

Named = str | os.PathLike[str]


def correlate(
    route: Named,
    strokes: Named | Iterable[Named],
    outages: Named | None = None,
    *,
    line_file: "Named | LineCase | None" = None,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> CorrelateResult:
    """Tie a log's outages to located strokes, and measure each line's risk.

    `strokes` are files or folders. `options` are the command's, with underscores: `buffer_m=300`.
    `line_file`, a path or what `load` gives, adds the prediction; only its rate uses the `seed`.
    `progress` is told the bytes of strokes read, and their total.
    """
    check_options(seed, workers, progress)
    log = None if outages is None else as_path("outages", outages)
    files = Files(as_path("route", route), as_paths("strokes", strokes), log)
    if line_file is not None:
        from keraunic.studies.correlate.prediction.design import designed

        source = Path(line_file) if isinstance(line_file, str | os.PathLike) else line_file
        files = files._replace(line_file=LineFile(source, lambda c: designed(c, seed, workers)))
    checked = checked_options(options)
    result = correlate_records(read_records(files, checked, progress), checked, workers)
    return replace(result, seed=int(seed))
