"""`rate` on a real scheduler, with worker processes on loopback."""

import json
import os
import socket
import subprocess
import sys
import time
from contextlib import ExitStack
from functools import partial
from operator import truediv
from unittest.mock import patch

import pytest
from distributed import Client

import keraunic
from keraunic.api.network import rate_network
from keraunic.batch.cluster import Cluster, WorkerError, connected
from tests.batch.test_network import QUICK, SET_QUICK, write_line

SIMULATED = {"rate.strokes": 100, "rate.mechanisms": ["backflash"]}
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


class Farm:
    """Its processes run in an empty folder, where a line's relative path finds nothing."""

    def __init__(self, folder, stack):
        self._folder, self._stack = folder, stack
        card = folder / "scheduler.json"
        self.scheduler = self._start("scheduler", "--port", "0", "--scheduler-file", card)
        options = ("--scheduler-file", card, "--nthreads", "1", "--no-nanny")
        self.workers = {name: self._start("worker", *options, "--name", name) for name in "ab"}
        self.address = _address_in(card)
        self.client = stack.enter_context(Client(self.address, set_as_default=False))
        self.client.wait_for_workers(2, timeout=120)

    def _start(self, role, *options):
        process = subprocess.Popen(
            [sys.executable, "-m", f"distributed.cli.dask_{role}", *LOOPBACK, *map(str, options)],
            cwd=self._folder,
            env=os.environ | {"DASK_TEMPORARY_DIRECTORY": str(self._folder)},
            stderr=self._stack.enter_context((self._folder / "log").open("a")),
        )
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)
        return process

    def busy(self):
        workers = self.client.scheduler_info()["workers"]
        return [workers[each]["name"] for each, jobs in self.client.processing().items() if jobs]


def _address_in(card):
    for _ in range(1200):
        try:
            return json.loads(card.read_text())["address"]
        except (OSError, ValueError):
            time.sleep(0.1)
    raise TimeoutError("the scheduler did not start")


def test_a_real_cluster(cli, tmp_path, monkeypatch):
    """One test, since the cluster is slow to start and its workers and scheduler die in turn."""
    (tmp_path / "farm").mkdir()
    monkeypatch.chdir(tmp_path)
    for number in range(5):
        write_line(tmp_path / f"grid/{number}.toml", 30 + 10 * number)
    write_line(tmp_path / "grid/bad.toml", -1)
    with ExitStack() as stack:
        farm = Farm(tmp_path / "farm", stack)
        _another_version_is_refused(farm)
        _losing_a_worker_changes_nothing(farm)
        _one_file_prints_the_same(farm, cli)
        _a_lines_files_are_the_same(farm, tmp_path)
        _losing_the_scheduler_is_said(farm)


def _another_version_is_refused(farm):
    with patch("keraunic.batch.source_stamp.STAMP", "9.9"):
        said = f"runs keraunic {keraunic.__version__} .*this is 9.9"
        with pytest.raises(keraunic.InputError, match=f"worker tcp://127.* and 1 more {said}"):
            rate_network("grid", QUICK, scheduler=farm.address)
        with (
            patch.object(Cluster, "check_workers"),  # As if they had joined after the check.
            pytest.raises(keraunic.InputError, match=f"a worker {said}"),
        ):
            rate_network("grid", QUICK, scheduler=farm.address)


def _losing_a_worker_changes_nothing(farm):
    killed_at = []

    def kill_one(done, planned):
        if done >= 2 and not killed_at and (busy := farm.busy()):
            farm.workers[busy[0]].kill()
            killed_at.append(done)

    result = rate_network("grid", SIMULATED, scheduler=farm.address, progress=kill_one)
    assert killed_at[0] < 6
    assert len(farm.client.nthreads()) == 1
    assert (len(result.lines), len(result.failed)) == (5, 1)
    assert result.to_dict() == rate_network("grid", SIMULATED).to_dict()


def _one_file_prints_the_same(farm, cli):
    idle_key = ("--set", "rate.strip_m=500")
    for options in (idle_key, ("--vary", "line.span_m=200,300", "--json")):
        command = ("rate", "grid/0.toml", *SET_QUICK, *options)
        here, there = cli(*command), cli(*command, "--scheduler", farm.address)
        assert (there.returncode, there.stdout, there.stderr) == (0, here.stdout, here.stderr)


def _a_lines_files_are_the_same(farm, folder):
    rate_network("grid/0.toml", QUICK, out="here")
    rate_network("grid/0.toml", QUICK, out="there", scheduler=farm.address)
    for name in ("result.json", "lines/0/result.json", "lines/0/report.html"):
        assert (folder / "there" / name).read_bytes() == (folder / "here" / name).read_bytes()


def _losing_the_scheduler_is_said(farm):
    with connected(farm.address) as cluster:
        [(_, outcome)] = cluster.map([(0, partial(truediv, 1, 0))], lambda: None)
        assert isinstance(outcome, WorkerError) and "ZeroDivisionError" in str(outcome)
    farm.client.close()
    with (
        patch("keraunic.batch.cluster.CONNECT_S", 1),
        pytest.raises(keraunic.InputError, match="the cluster was lost"),
        connected(farm.address) as cluster,
    ):
        list(cluster.map([(0, partial(time.sleep, 60))], farm.scheduler.kill))


def test_an_address_where_nothing_answers(cli, line_file):
    with socket.socket() as ours, patch("keraunic.batch.cluster.CONNECT_S", 0.3):
        ours.bind(("127.0.0.1", 0))
        done = cli("rate", line_file, "--scheduler", f"127.0.0.1:{ours.getsockname()[1]}")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "no Dask scheduler answers there" in done.stderr


@pytest.mark.parametrize(("address", "said"), [("", "is empty"), ("a://b", "cannot be used")])
def test_what_is_no_address(cli, line_file, address, said):
    done = cli("rate", line_file, "--scheduler", address)
    assert done.returncode == 2 and said in done.stderr


def test_without_the_extra(cli, line_file):
    with patch.dict(sys.modules, distributed=None):
        done = cli("rate", line_file, line_file, "--scheduler", "unused")
    assert done.returncode == 2 and "cluster extra" in done.stderr
