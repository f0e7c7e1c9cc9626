"""One line under every method, and under every attachment model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from keraunic.case.line_case import METHODS, LineCase
from keraunic.case.mistakes import require
from keraunic.case.overrides import overridden
from keraunic.errors import InputError
from keraunic.lightning.attachment import ATTACHMENTS
from keraunic.results.answers import DEFAULT_SEED, Progress, Reported
from keraunic.schema.tables import as_document
from keraunic.studies.options import check_options
from keraunic.studies.rate.checks import RATE_CHECKS
from keraunic.studies.rate.result import RateResult
from keraunic.studies.rate.study import rate


@dataclass(frozen=True)
class ComparedMethod:
    """`result` is None where the method cannot treat the line, and `why` then gives the cause."""

    name: str
    why: str
    result: RateResult | None


@dataclass(frozen=True, kw_only=True)
class Comparison(Reported):
    """The methods under the file's attachment model, and the models under the file's method."""

    own: RateResult
    methods: tuple[ComparedMethod, ...]
    attachments: tuple[ComparedMethod, ...]


def compare(
    case: LineCase,
    *,
    seed: int = DEFAULT_SEED,
    workers: int | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Rate the line as it stands in each way. `progress` is told the rates done and planned."""
    check_options(seed, workers, progress)
    require(case, RATE_CHECKS)
    document = as_document(case) | {"alternative": []}
    own = rate(LineCase.model_validate(document), seed=seed, workers=workers)
    done: list[ComparedMethod] = []

    def entry(name: str, why: str, keys: Mapping[str, Any], is_own: bool) -> ComparedMethod:
        other = LineCase.model_validate(overridden(document, keys)[0])
        try:
            done.append(
                ComparedMethod(
                    name, why, own if is_own else rate(other, seed=seed, workers=workers)
                )
            )
        except InputError as error:
            done.append(
                ComparedMethod(name, f"It cannot treat this file: {error.problems[0]}", None)
            )
        if progress:
            progress(len(done), len(METHODS) + len(ATTACHMENTS))
        return done[-1]

    return Comparison(
        name=case.name,
        seed=own.seed,
        warnings=own.warnings,
        own=own,
        methods=tuple(
            entry(name, why, {"rate.method": name}, name == case.rate.method)
            for name, why in METHODS.items()
        ),
        attachments=tuple(
            entry(
                name, model.why, {"lightning.attachment": name}, name == case.lightning.attachment
            )
            for name, model in ATTACHMENTS.items()
        ),
    )
