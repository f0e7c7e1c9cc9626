import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import keraunic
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


@pytest.fixture
def line_file(tmp_path):
    path = tmp_path / "line.toml"
    path.write_text(keraunic.example("138kv-hillside"), "utf-8")
    return path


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
