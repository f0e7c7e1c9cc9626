"""`python -m benchmarks.pages ROUTE [--strokes N]`: the web application on simulated strokes.

The baseline is the same server's status route, which reads nothing of them. It needs Linux.
"""

import argparse
import http.client
import json
import random
import re
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np

import keraunic
from benchmarks.strokes import write_outages, write_strokes
from benchmarks.timing import COMMAND, whole_process
from keraunic.io.routes import read_routes
from keraunic.studies.correlate.options import CorrelateOptions

OUTAGES = 2000


class Reader:
    def __init__(self, port):
        self._connection = http.client.HTTPConnection("127.0.0.1", port, timeout=60)

    def raw(self, path, method="GET", body=None):
        headers = {"Content-Type": "application/json"}
        self._connection.request(method, f"/api{path}", body and json.dumps(body), headers)
        answer = self._connection.getresponse()
        content = answer.read()
        if answer.status >= 300:
            raise RuntimeError(f"{path}: {answer.status} {content[:200]}")
        return content

    def __call__(self, *request):
        return json.loads(self.raw(*request))

    def settled_s(self):
        start = time.perf_counter()
        while not (status := self("/status"))["is_current"]:
            if status["error"]:
                sys.exit(status["error"]["message"])
            time.sleep(0.25)
        return time.perf_counter() - start


def pages(lines, outages, rng):
    """All that each page asks for, after the status."""
    line, outage, year = rng.choice(lines), rng.choice(outages), rng.randrange(2015, 2024)
    period = rng.choice(["", f"start={year}-01-01&end={year}-{rng.randint(1, 12):02}-28"])
    return {
        "network": ["/network", "/network/map", "/settings"],
        "line": [
            f"/lines/{line}",
            f"/lines/{line}/period?{period}",
            f"/outages?line={line}&most=200&{period}",
            "/settings",
        ],
        "outages": ["/outages", "/network"],
        "outage": [f"/outages/{outage['id']}", f"/lines/{outage['line_id']}", "/settings"],
        "baseline": [],
    }


def browse(title, port, readers, rounds, lines, outages):
    def one(seed):
        get, rng, times = Reader(port), random.Random(seed), {}
        for _ in range(rounds):
            for name, paths in pages(lines, outages, rng).items():
                start = time.perf_counter()
                for path in ("/status", *paths):
                    get.raw(path)
                times.setdefault(name, []).append(time.perf_counter() - start)
        return times

    with ThreadPoolExecutor(readers) as pool:
        every = list(pool.map(one, range(readers)))
    p95 = {name: 1000 * np.percentile([each[name] for each in every], 95) for name in every[0]}
    base = p95.pop("baseline")
    print(
        f"{title}, 95th percentile:",
        "; ".join(f"{n} {ms:.0f} ms ({ms / base:.1f}x)" for n, ms in p95.items()),
    )


def family_mb(pid):
    """The memory of a process and its children."""
    try:
        tasks = Path(f"/proc/{pid}/task").glob("*/children")
        children = [int(each) for task in tasks for each in task.read_text().split()]
        own_kb = re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
        return (int(own_kb[1]) / 1024 if own_kb else 0) + sum(map(family_mb, children))
    except OSError:
        return 0


def serve(folder, routes, rng):
    command = [*COMMAND, "serve", "--data", folder / "store", "--port", "0"]
    server = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    port, sizes_mb = int(re.search(r":(\d+)/", server.stdout.readline())[1]), [0]

    def watch():
        while server.poll() is None:
            sizes_mb.append(family_mb(server.pid))
            time.sleep(0.2)

    threading.Thread(target=watch, daemon=True).start()
    try:
        print(f"First results: {Reader(port).settled_s():.0f} s, {max(sizes_mb):.0f} MB in all")
        sizes_mb.clear()
        lines = [each["id"] for each in Reader(port)("/network")["lines"]]
        outages = Reader(port)("/outages?most=1000")["outages"]
        browse("One reader", port, 1, 100, lines, outages)
        browse("20 readers without a pause", port, 20, 15, lines, outages)
        print(f"Serving: {max(sizes_mb):.0f} MB")
        text = keraunic.example("138kv-hillside") + "\n[rate]\nstrokes = 10_000_000\n"
        job = Reader(port)("/studies/runs", "POST", {"study": "rate", "text": text})
        while not job["planned"] and job["state"] == "running":
            job = Reader(port)(f"/jobs/{job['id']}?wait_s=0.5")
        browse("One reader beside a study", port, 1, 60, lines, outages)
        if Reader(port)(f"/jobs/{job['id']}", "DELETE")["state"] != "cancelled":
            sys.exit("The study ended too soon, so that figure does not count.")
        print(f"Serving beside a study: {max(sizes_mb):.0f} MB")
        Reader(port)(
            f"/outages/{outages[0]['id']}/reviews", "POST", {"verdict": "lightning", "note": "x"}
        )
        print(f"After a review: {Reader(port).settled_s():.1f} s")
        sizes_mb.clear()
        write_strokes(folder / "more.csv", 5000, routes, rng)
        whole_process("import", "--data", folder / "store", "--strokes", folder / "more.csv")
        print(f"After 5,000 more strokes: {Reader(port).settled_s():.0f} s, {max(sizes_mb):.0f} MB")
    finally:
        server.terminate()
        server.wait()


def main():
    parser = argparse.ArgumentParser()
    parser.add_argument("route", type=Path, help="a route file of many named lines")
    parser.add_argument("--strokes", type=int, default=10_000_000)
    route, count = vars(parser.parse_args()).values()
    whole_process("correlate", "--example")  # Compiles the kernels.
    rng, (routes, _) = np.random.default_rng(1), read_routes(route, CorrelateOptions())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        strokes, log = folder / "strokes.csv", folder / "outages.csv"
        write_outages(log, OUTAGES, routes, write_strokes(strokes, count, routes, rng), rng)
        files = ("--route", route, "--strokes", strokes, "--outages", log)
        time_s, size_mb, _ = whole_process("import", "--data", folder / "store", *files)
        print(f"{count:,} strokes, {len(routes)} lines and {OUTAGES:,} outages")
        print(f"Import: {time_s:.0f} s, {size_mb:.0f} MB")
        serve(folder, routes, rng)


if __name__ == "__main__":
    main()
