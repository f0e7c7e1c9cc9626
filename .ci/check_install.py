"""Install outside the checkout, from a wheel and from a git URL, and run the main job on each."""

import json
import os
import re
import subprocess
import sys
import tempfile
from http.client import HTTPConnection
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True)
    return done.stdout


def check_pages(program, folder):
    """The installed server must give every static file of the checkout, and Leaflet."""
    static = ROOT / "src" / "keraunic" / "web" / "static"
    wanted = {"/": b"leaflet.js", "/openapi.json": b"/api/network"}
    wanted |= {f"/static/leaflet/leaflet.{e}": b"leaflet-container" for e in ("js", "css")}
    wanted |= {f"/static/{each.name}": each.read_bytes() for each in static.iterdir()}
    command = [program, "serve", "--port", "0"]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            address = re.search(r"http://([^/]+)", server.stdout.readline())
            if not address:
                sys.exit("The installed server does not start.")
            connection = HTTPConnection(address[1], timeout=120)
            for path, content in wanted.items():
                connection.request("GET", path)
                answer = connection.getresponse()
                if content not in answer.read() or answer.status != 200:
                    sys.exit(f"The installed server does not give {path}.")
        finally:
            server.terminate()


def check(source, folder, *, serves=False):
    programs = folder / "venv" / "bin"
    pip = (programs / "python", "-m", "pip", "--quiet")
    pinned = ("--constraint", ROOT / "requirements.txt")
    run(*pip, "install", "--no-compile", *pinned, source, folder=folder)
    text = run(programs / "keraunic", "example", "345kv-double-circuit", folder=folder)
    (folder / "line.toml").write_text(text)
    out = Path(tempfile.mkdtemp(dir=folder))
    answer = run(programs / "keraunic", "rate", "line.toml", "--json", "--out", out, folder=folder)
    total = json.loads(answer)["rates_per_100km_yr"]["total"]["value"]
    (site,) = folder.glob("venv/lib/*/site-packages")
    tracked = run("git", "ls-tree", "-r", "--name-only", "HEAD", folder=ROOT / "src").splitlines()
    is_whole = all((site / name).exists() for name in tracked)
    if not (0.4 < total < 3 and is_whole and (out / "report.html").exists()):
        sys.exit(f"Installed from {source}, the main job is wrong or files are missing.")
    if serves:
        check_pages(programs / "keraunic", folder)
    print(f"Installed from {source}: {total:.3g} outages per 100 km a year")
    run(*pip, "uninstall", "--yes", "keraunic", folder=folder)


with tempfile.TemporaryDirectory() as name:
    scratch = Path(name)
    # The first install compiles the kernels. The second reuses them if its source is the same.
    os.environ["NUMBA_CACHE_DIR"] = str(scratch / "kernels")
    run(sys.executable, "-m", "build", "--outdir", scratch, ROOT, folder=scratch)
    run(sys.executable, "-m", "venv", "venv", folder=scratch)
    check(next(scratch.glob("*.whl")), scratch, serves=True)
    check(f"git+{ROOT.as_uri()}", scratch)
