"""Clocks for a function and for a whole command."""

import os
import subprocess
import sys
import time

COMMAND = [sys.executable, "-m", "keraunic"]
# A child's peak memory starts from its parent's size, so a small go-between starts it.
_GO_BETWEEN = """
import os, subprocess, sys, time
start = time.perf_counter()
child = subprocess.Popen(sys.argv[1:], stderr=subprocess.DEVNULL)
_, child.returncode, usage = os.wait4(child.pid, 0)
print(child.returncode, time.perf_counter() - start, usage.ru_maxrss / 1024, file=sys.stderr)
"""


def seconds(function):
    start = time.perf_counter()
    function()
    return time.perf_counter() - start


def whole_process(*arguments, **environment):
    """Seconds, peak megabytes, and what it printed."""
    command = [sys.executable, "-c", _GO_BETWEEN, *COMMAND, *map(str, arguments)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    status, time_s, size_mb = map(float, done.stderr.split())
    if status:
        sys.exit(f"keraunic {arguments} failed")
    return time_s, size_mb, done.stdout
