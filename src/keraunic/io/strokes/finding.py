"""From the paths that a user names to stroke files whose starts are known to be readable."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from keraunic.errors import InputError, Problem
from keraunic.io.refusals import OptionProblem
from keraunic.io.strokes import blocks
from keraunic.io.strokes.archives import Member, Stored, members_of, path_of
from keraunic.io.strokes.headings import chosen_columns
from keraunic.io.strokes.notes import in_file
from keraunic.io.strokes.source import StrokeFile
from keraunic.notices import Notice
from keraunic.studies.correlate.options import CorrelateOptions, flag
from keraunic.studies.correlate.wording import listed

MOST_FILES = 100_000
_MOST_FILES_FAULTED = 20
_MOST_NAMED = 10
_NO_STROKES = re.compile(
    r"(\.|~\$|__macosx|read_?me|leia-?me|l[eé]a?e?me|licen[cs]e).*|thumbs\.db|desktop\.ini"
    r"|.*(~|\.(md|rst|pdf|docx?|odt|pptx?|html?|png|jpe?g|gif|svg|py|r|sh|bat|ipynb|toml|ya?ml"
    r"|ini|lock|tmp|bak|md5|sha\d*|crc|lnk|url|xml|xs[dl]|prj|cpg|qmd))|_success"
    r"|(meta_?data|metadados|metadatos|manifest|citation|checksums?|(md5|sha\d+)sums?)(\.\w+)?",
    re.IGNORECASE,
)


def passed_over(names: str) -> Notice:
    return Notice("file-passed-over", f"Passed over, as not being stroke files: {names}.")


def _unseen(done_bytes: int, total_bytes: int) -> None:
    """Progress that nobody watches."""


def stroke_files(
    paths: Sequence[Stored],
    options: CorrelateOptions,
    progress: Callable[[int, int], None] = _unseen,
) -> list[StrokeFile]:
    """Reads the start of each file, and raises one `InputError` with the mistakes of them all.

    `progress` is told the bytes done and the bytes in all, over every file, after each batch.
    """
    from keraunic.io.strokes.kinds import TYPE_OPTION, given_kinds, kind_field  # And polars.

    chosen, kinds = chosen_columns(options.stroke_column), given_kinds(options.stroke_type)
    found, skipped, problems = found_files(paths)
    files, faulted = [], 0
    for path in found:
        try:
            files.append(StrokeFile(path, options))
        except InputError as error:
            faulted += 1
            if faulted <= _MOST_FILES_FAULTED:
                problems += in_file(error, path_of(path))
    if faulted > _MOST_FILES_FAULTED:
        problems.append(Problem("", f"{faulted - _MOST_FILES_FAULTED:,} more files have mistakes"))
    if not problems and any(file.layout.headings or file.layout.width for file in files):
        used = {name for file in files for name in file.layout.chosen}
        unused = Problem(flag("stroke_column"), "fits no stroke file", "Correct or remove it.")
        problems += [
            replace(unused, value=f"{name}={heading}")
            for name, heading in chosen.items()
            if name not in used
        ]
        if kinds and not any(kind_field(file.layout) for file in files):
            remedy = f"Name the column of types with {flag('stroke_column')} type=HEADING."
            problems.append(
                OptionProblem(
                    TYPE_OPTION,
                    "fits no stroke file",
                    remedy,
                    asks=[f"{flag('stroke_column')} type"],
                )
            )
    if problems:
        raise InputError(problems)
    if skipped and files:
        files[0].warnings.append(passed_over(listed(skipped, _MOST_NAMED)))
    _share(progress, files)
    return files


def _share(progress: Callable[[int, int], None], files: list[StrokeFile]) -> None:
    total_bytes, done_bytes = sum(file.size_bytes for file in files), 0

    def advance(more_bytes: int) -> None:
        nonlocal done_bytes
        done_bytes += more_bytes
        progress(done_bytes, total_bytes)

    for file in files:
        file.advance = advance


def found_files(paths: Sequence[Stored]) -> tuple[list[Stored], list[Path], list[Problem]]:
    """Those to read, those passed over, and the mistakes."""
    found: dict[object, Stored] = {}
    skipped: list[Path] = []
    problems: list[Problem] = []
    for path in dict.fromkeys(each if isinstance(each, Member) else Path(each) for each in paths):
        inside, faults = 0, len(problems)
        for each in _within(path, skipped, problems):
            found.setdefault(_identity(each), each)
            inside += 1
            if len(found) > MOST_FILES:
                cause = f"is past the limit of {MOST_FILES:,} files"
                raise InputError([Problem(str(path), cause, "Name a smaller folder.")])
        if not inside and len(problems) == faults:
            problems.append(Problem(str(path), "holds no stroke file", "Check what is in it."))
    skipped = [each for each in dict.fromkeys(skipped) if os.path.realpath(each) not in found]
    return list(found.values()), skipped, problems


def _identity(file: Stored) -> object:
    """Two members of an archive may have one name."""
    if isinstance(file, Member):
        return os.path.realpath(file.archive), file.entry.header_offset
    return os.path.realpath(file)


def _within(path: Stored, skipped: list[Path], problems: list[Problem]) -> Iterator[Stored]:
    """A zip archive is read as a folder is."""
    if isinstance(path, Member):
        yield path
        return
    for file in _walk(path, skipped, problems, set()) if path.is_dir() else [path]:
        try:
            members = members_of(file, blocks.MOST_BYTES)
        except InputError as error:
            problems += in_file(error, file)
            continue
        if members is None:
            yield file
        for member in members or ():
            names = re.split(r"[/\\]", member.entry.filename)
            if any(_NO_STROKES.fullmatch(name) for name in names if name not in (".", "..")):
                skipped.append(member.path)
            else:
                yield member


def _walk(
    folder: Path, skipped: list[Path], problems: list[Problem], seen: set[Path]
) -> Iterator[Path]:
    if folder.resolve() in seen:  # A link may lead back up.
        return
    seen.add(folder.resolve())
    try:
        entries = sorted(folder.iterdir())
    except OSError as error:
        problems.append(Problem(str(folder), f"cannot be read ({error.strerror})"))
        return
    for entry in entries:
        if _NO_STROKES.fullmatch(entry.name):
            skipped.append(entry)
        elif entry.is_dir():
            yield from _walk(entry, skipped, problems, seen)
        else:
            yield entry
