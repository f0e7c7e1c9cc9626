"""What Windows does otherwise, simulated. None of this has run on Windows itself."""

import errno
import io
import mimetypes
import os
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import pytest

import keraunic
from keraunic.cli import console
from keraunic.io import output
from keraunic.io.result_folder import write_result
from keraunic.streams import no_stray_output
from keraunic.web.app import application
from keraunic.web.tasks import processes

WINDOWS = SimpleNamespace(platform="win32", executable=sys.executable)

# A task that does what a loading library does: it looks at the standard streams, and prints.
WORKER = """
import os, sys, types
def look(progress):
    print("stray", flush=True)
    return os.path.samestat(os.fstat(0), os.stat(os.devnull))
sys.modules["keraunic.web.looking"] = types.SimpleNamespace(look=look)
from keraunic.web.worker import main
main()
"""


def test_no_thread_of_the_worker_reads_standard_input():
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", WORKER], **pipes) as worker:
        worker.stdin.write('{"task": "looking:look", "arguments": {}}\n')
        worker.stdin.flush()
        assert worker.stdout.readline() == '{"result": true, "state": "done"}\n'


def test_ctrl_c_does_not_reach_the_servers_processes(monkeypatch):
    monkeypatch.setattr(processes, "sys", WINDOWS)
    monkeypatch.setattr(subprocess, "Popen", popen := Mock())
    processes.start("study.checks")
    processes.start("worker", in_background=True)
    assert [each.kwargs["creationflags"] for each in popen.call_args_list] == [0x200, 0x4200]


def test_an_example_is_utf_8_under_any_code_page(command):
    done = command("example", "500kv-dc", PYTHONIOENCODING="cp1251")
    assert "±" in done.stdout
    assert done.stdout == keraunic.example("500kv-dc")


def test_redirected_output_is_utf_8(monkeypatch):
    monkeypatch.delenv("PYTHONIOENCODING", raising=False)
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, io.TextIOWrapper(io.BytesIO(), "cp1252"))
    console.prepare_streams()
    print("20 Ω", end="", flush=True)  # noqa: T201
    assert sys.stdout.buffer.getvalue() == "20 Ω".encode()


def test_a_closed_pipe_is_told_from_other_errors(monkeypatch):
    closed = OSError(errno.EINVAL, "Invalid argument")
    for platform, is_closed in (("win32", True), ("linux", False)):
        monkeypatch.setattr(
            console, "sys", SimpleNamespace(platform=platform, stdout=io.StringIO())
        )
        assert console.is_closed_pipe(closed) == is_closed
        assert not console.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.csv"))


def test_only_the_wildcards_of_strokes_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a[1].csv", "a[2].csv", "a1.csv"):
        Path(name).touch()
    words = ["rate", "a[1].csv", "*.csv", "--set", "name=%PATH%", "--strokes", "none*.csv"]
    assert list(console.expanded(words)) == words
    found = list(console.expanded(["--strokes", "a[?].csv", "--json"]))
    assert found == ["--strokes", "a[1].csv", "--strokes", "a[2].csv", "--json"]
    assert Path(*console.expanded(["~/line.toml"])) == Path.home() / "line.toml"


def test_a_missing_drive(cli, line_file, monkeypatch):
    monkeypatch.setattr(os.path, "lexists", lambda path: False)
    done = cli("angle", line_file, "--out", "Z:/out")
    assert (done.returncode, done.stdout) == (2, "")
    assert "no such drive" in done.stderr


@pytest.mark.parametrize("name", ["con", "out/NUL.d", "aux/out", "run 12:30", "what?"])
def test_names_that_windows_forbids(tmp_path, monkeypatch, name):
    monkeypatch.setattr(output, "sys", WINDOWS)
    output.check_folder(tmp_path / "console")
    with pytest.raises(keraunic.InputError, match="Windows allows no such name"):
        output.check_folder(tmp_path / name)
    assert not list(tmp_path.iterdir())


def hold(monkeypatch, method, name, times=99):
    """As another program holds a file."""
    real, failures = getattr(Path, method), iter(range(times))

    def refusing(path, *arguments, **options):
        if name in path.name and next(failures, None) is not None:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, *arguments, **options)

    monkeypatch.setattr(Path, method, refusing)


def test_a_workbook_open_in_excel_is_refused_before_the_study(cli, line_file, monkeypatch):
    (line_file.parent / "tables.xlsx").touch()
    hold(monkeypatch, "open", "tables.xlsx")
    done = cli("angle", line_file, "--out", ".")
    assert (done.returncode, done.stdout) == (2, "")
    assert "close the file" in done.stderr


def test_a_folder_that_only_a_trial_shows_to_be_closed(tmp_path, monkeypatch):
    hold(monkeypatch, "write_bytes", "")
    with pytest.raises(keraunic.InputError, match="Permission denied"):
        output.check_folder(tmp_path / "out")


def test_a_scanner_that_holds_a_new_file_is_waited_for(tmp_path, monkeypatch):
    monkeypatch.setattr(output, "sys", WINDOWS)
    hold(monkeypatch, "replace", "a.csv", times=2)
    output.write_files(tmp_path, {"a.csv": b"a"})
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"a"]


def test_a_stale_table_that_is_open_goes_the_next_time(tmp_path, monkeypatch, caplog):
    write_result(tmp_path, {"old.csv": b"old"})
    hold(monkeypatch, "unlink", "old.csv", times=1)
    write_result(tmp_path, {"new.csv": b"new"})
    assert "old.csv" in caplog.text
    write_result(tmp_path, {"new.csv": b"new"})
    assert not (tmp_path / "old.csv").exists()


def test_the_registry_does_not_decide_media_types():
    for ending in (".css", ".js", ".svg"):
        mimetypes.add_type("text/plain", ending)
    application(Mock())
    found = [mimetypes.guess_type(f"a.{ending}")[0] for ending in ("css", "js", "svg")]
    assert found == ["text/css", "text/javascript", "image/svg+xml"]


def test_silences_may_overlap(capfd):
    first, second = no_stray_output(), no_stray_output()
    first.__enter__(), second.__enter__(), first.__exit__(None, None, None)
    os.write(1, b"stray")
    second.__exit__(None, None, None)
    os.write(1, b"kept")
    assert capfd.readouterr().out == "kept"
