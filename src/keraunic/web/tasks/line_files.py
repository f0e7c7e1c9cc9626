"""The tasks that check a line file and keep it, and that rate it."""

import shutil
from dataclasses import asdict
from pathlib import Path

from pydantic import TypeAdapter

from keraunic.errors import InputError
from keraunic.notices import Notice
from keraunic.observed.prediction.design import LineDesign
from keraunic.results.answers import DEFAULT_SEED, Assumption, Progress, plain
from keraunic.store import bundles, line_files
from keraunic.store.derived import Derived
from keraunic.store.ratings import RatingCache
from keraunic.store.records import Store
from keraunic.studies.correlate.prediction.design import RatedDesign, designed
from keraunic.web.problems import described, not_found


def attach(
    folder: str, line: str, paths: list[str], first_tower: str | None, progress: Progress
) -> dict[str, list[str]]:
    bundle = bundles.uploaded(list(map(Path, paths)))
    with Store(Path(folder)).changing() as connection:
        if not line_files.attach(connection, line, bundle, first_tower):
            raise not_found("line")
    for path in paths:
        shutil.rmtree(Path(path).parent, ignore_errors=True)
    return {"files": list(bundle.files)}


def rate(folder: str, stamp: str, progress: Progress) -> None:
    """A refusal is kept too, since the same file would only be refused again."""
    store, ratings = Store(Path(folder)), Derived(Path(folder)).ratings
    if not (bundle := line_files.bundle_of(store, stamp)):
        return
    ratings.sweep(store.overview().stamps)
    try:
        found = designed(bundles.case_of(bundle), DEFAULT_SEED, progress=progress)
    except InputError as error:
        ratings.save(stamp, described(error), is_refusal=True)
    else:
        notices = [each.to_dict() for each in found.warnings]
        ratings.save(stamp, [asdict(found.design), notices, *plain(found[2:])])


def kept_designs(ratings: RatingCache, stamps: list[str]) -> dict[str, RatedDesign]:
    """Those of `rate`, by their stamps."""
    found, adapter = {}, TypeAdapter(LineDesign)
    for stamp in stamps:
        if kept := ratings.load(stamp):
            design, warnings, assumptions, not_modelled = kept
            found[stamp] = RatedDesign(
                adapter.validate_python(design),
                tuple(map(Notice.from_dict, warnings)),
                tuple(Assumption(**each) for each in assumptions),
                tuple(not_modelled),
            )
    return found
