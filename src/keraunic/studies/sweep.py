"""One study, repeated over a grid of values."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from keraunic.notices import Notice, notices_as_json, notices_in
from keraunic.results.answers import plain


@dataclass(frozen=True)
class SweepRun:
    """It keeps the result's document alone, so that a large grid holds no waveforms."""

    set: Mapping[str, Any]
    result: Mapping[str, Any]


@dataclass(frozen=True)
class Sweep:
    """`unfinished` are the grid's points that had no result when it was stopped."""

    runs: tuple[SweepRun, ...]
    unfinished: tuple[Mapping[str, Any], ...] = ()

    @property
    def name(self) -> str:
        return str(self.runs[0].result["name"])

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """Each once, with the runs that it concerns unless it concerns all."""
        concerned: dict[Notice, list[int]] = {}
        for number, run in enumerate(self.runs, 1):
            for warning in notices_in(run.result):
                concerned.setdefault(warning, []).append(number)
        done, planned = len(self.runs), len(self.runs) + len(self.unfinished)
        stopped = f"Stopped early: only {done:,} of the {planned:,} runs are here."
        return (Notice("stopped-early", stopped),) * (done < planned) + tuple(
            text if len(runs) == done else text.under(f"Run {', '.join(map(str, runs))}")
            for text, runs in concerned.items()
        )

    def to_dict(self) -> dict[str, Any]:
        first = self.runs[0].result
        runs = [{"set": plain(run.set), "result": run.result} for run in self.runs]
        head = {name: first[name] for name in ("name", "version", "seed")}
        rest = {"unfinished": [*map(plain, self.unfinished)]} if self.unfinished else {}
        return head | notices_as_json(self.warnings) | {"runs": runs} | rest
