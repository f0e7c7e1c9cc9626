"""Run the acceptance cases of every topic that is built, two topics at a time.

usage: check_cases.py [RUNNER]    (default: ../shared/check-cases)
"""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

RUNNER = Path(__file__).resolve().parents[2] / "shared" / "check-cases"
# Those that sample come first, so that no long one runs alone at the end.
TOPICS = (
    "towers",
    "edges",
    "rate",
    "induced",
    "arrester",
    "ordinary-files",
    "shielding",
    "correlate",
    "pilot",
    "surge",
    "line-input",
)
# A case that needs what is not built yet, and the refusal that it must get until then.
WAITING = {"edges: stronger insulation is never worse": r"exit 2: .*format"}


def check(runner, topic):
    """The runner's report, how many cases passed, and what is wrong."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    done = subprocess.run(
        [sys.executable, runner, topic],
        env=os.environ | {"PATH": path, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    passed = re.findall(r"^ok +(.*)", done.stdout, re.M)
    failed = re.findall(r"^FAIL (.*)((?:\n .*)*)", done.stdout, re.M)
    report, _, last = done.stdout.rstrip().rpartition("\n")
    is_whole = last == f"{len(passed)} passed, {len(failed)} failed"
    if not (is_whole and (passed or failed) and done.returncode == bool(failed)):
        return done.stdout + done.stderr, 0, [f"{topic}: the runner broke (exit {done.returncode})"]

    faults = [
        name for name, why in failed if not (name in WAITING and re.search(WAITING[name], why))
    ]
    for name in WAITING.keys() - dict(failed).keys():
        if name.startswith(f"{topic}: "):
            fate = "passes now" if name in passed else "is gone"
            faults.append(f"{name}: it {fate}, so take it out of WAITING in .ci/check_cases.py")
    return report, len(passed), faults


def main(runner=RUNNER):
    if not Path(runner).parent.is_dir():
        print(f"Skipped the acceptance cases: there is no {Path(runner).parent}.")
        return 0
    passed, faults = 0, []
    with ThreadPoolExecutor(2) as pool:
        for report, count, found in pool.map(partial(check, runner), TOPICS):
            print(report, flush=True)
            passed, faults = passed + count, faults + found
    for name in WAITING:
        print(f"Expected to be refused, as it needs what is not built: {name}")
    for fault in faults:
        print(f"FAILED {fault}")
    print(f"cases: {passed} passed, {len(faults)} failed")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
