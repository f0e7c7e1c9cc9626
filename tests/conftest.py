import gc
import io
import logging
import os
import shutil
import signal
import subprocess
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import HealthCheck, settings

import keraunic
from keraunic.cli import main
from validation.runner import load_line

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


def _lacking(reason):
    """CI installs everything, so there a missing part is a failure."""
    if os.environ.get("KERAUNIC_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture
def ngspice():
    return shutil.which("ngspice") or _lacking("ngspice is not installed")


@pytest.fixture
def chromium():
    return shutil.which("chromium") or _lacking("chromium is not installed")


@pytest.fixture
def shared():
    folder = ROOT.parent / "shared"
    return folder if folder.is_dir() else _lacking("there is no ../shared beside the project")


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    keraunic.surge(load_line("one-wire"))
    # As the command does: what is loaded by now is no garbage, and need not be searched again.
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture
def line_file(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(keraunic.example("138kv-hillside"), "utf-8")
    return path


@pytest.fixture
def cli(tmp_path):
    """As `command`, but in this process, which spares the imports."""

    def run(*arguments):
        argv, out, err, code = ["keraunic", *map(str, arguments)], io.StringIO(), io.StringIO(), 0
        logger = logging.getLogger("keraunic")
        level, on_interrupt = logger.level, signal.getsignal(signal.SIGINT)
        try:
            with (
                chdir(tmp_path),
                redirect_stdout(out),
                redirect_stderr(err),
                patch.object(sys, "argv", argv),
                patch.object(logger, "handlers", []),
                patch.object(gc, "freeze"),
            ):
                main()
        except SystemExit as stop:
            code = stop.code or 0
        finally:
            logger.setLevel(level)
            signal.signal(signal.SIGINT, on_interrupt)
        return subprocess.CompletedProcess(argv, code, out.getvalue(), err.getvalue())

    return run


@pytest.fixture
def command(tmp_path):
    def run(*arguments, **environment):
        return subprocess.run(
            [sys.executable, "-m", "keraunic", *map(str, arguments)],
            cwd=tmp_path,
            env=os.environ | {"PYTHONIOENCODING": "utf-8"} | environment,
            capture_output=True,
            encoding="utf-8",
            errors="replace",
            timeout=300,
        )

    return run
