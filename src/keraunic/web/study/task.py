"""One study, run in a task's process and saved as `--out` saves it."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from keraunic.api.saving import StudyResult, save
from keraunic.io.output import write_files
from keraunic.io.result_folder import MANIFEST
from keraunic.results.answers import Progress
from keraunic.studies.angle.study import checked_angle
from keraunic.studies.pilot.study import pilot
from keraunic.studies.plan.study import plan
from keraunic.studies.rate.study import rate
from keraunic.studies.surge.study import surge
from keraunic.web.study.cases import case_for, kind_of


def run(
    folder: str, text: str, study: str, critical: bool, seed: int, progress: Progress
) -> dict[str, Any]:
    case = case_for(text, study)
    result: StudyResult
    if study == "rate":
        result = rate(case, seed=seed, progress=progress)
    elif study == "plan":
        result = plan(case, seed=seed, progress=progress)
    elif study == "pilot":
        result = pilot(case, seed=seed, progress=progress)
    elif study == "surge":
        result = replace(surge(case, critical=critical), seed=seed)
    else:
        result = replace(checked_angle(case), seed=seed)
    progress(0, 0)  # The report takes a while, and has no count.
    save(result, folder)
    write_files(Path(folder), {f"{kind_of(text)}.toml": text.encode()})
    return {"files": sorted(each.name for each in Path(folder).iterdir() if each.name != MANIFEST)}
