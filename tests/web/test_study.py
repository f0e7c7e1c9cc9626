"""The study page and its API."""

import json
import os
import sys
import time
from math import isclose
from pathlib import Path

import pytest
from playwright.sync_api import expect

import keraunic
from keraunic.case.line_case import LineCase
from keraunic.examples import summaries
from keraunic.exposure.shielding import pairs_of
from keraunic.io import text as text_files
from keraunic.schema.tables import keys_of
from keraunic.web.study import cases as study_cases
from keraunic.web.study import runs as study_runs
from keraunic.web.study import task as study_tasks

LINE = keraunic.example("138kv-hillside")
QUICK = f"{LINE}\n[rate]\nstrokes = 200\n"
FOOTING = "resistance_ohm = [[10, 0.4], [25, 0.4], [60, 0.2]]"
REFUSAL = "the server opens no file that an upload names"


@pytest.fixture
def client(shared_server):
    return shared_server.client


def check(client, text, *changes, **more):
    changes = [{"key": key, "value": value} for key, value in changes]
    answer = client.post("/api/studies/check", json={"text": text, "changes": changes, **more})
    assert answer.status_code == 200, answer.text
    return answer.json()


def start(client, text, study, **more):
    return client.post("/api/studies/runs", json={"text": text, "study": study, **more})


def test_every_example_passes_the_check(client):
    assert client.get("/api/studies/examples").json() == summaries()
    for name in summaries():
        found = check(client, client.get(f"/api/studies/examples/{name}").json()["text"])
        assert (found["text"], found["problems"]) == (keraunic.example(name), [])
        assert found["kind"] == ("pilot" if name.startswith("pilot") else "line")


def test_the_keys_are_the_declared_ones(client):
    keys = client.get("/api/studies/keys").json()
    line = keys["line"]
    assert list(line) == [each.path for each in keys_of(LineCase)]
    assert keys["pilot"]["system.frequency_hz"]["default"] == 60
    units = {"wire.x_m": "m", "soil.resistivity_ohm_m": "Ω·m", "lightning.attachment.a": ""}
    assert {path: line[path]["unit"] for path in units} == units
    assert line["lightning.attachment"]["choices"]["eriksson"]
    # These defaults depend on other keys, or only hold a place.
    for path in ("tower.model", "insulation.model", "line.span_m", "wire.insulation.factor"):
        assert line[path]["default"] is None


def test_edits_keep_comments_and_layout(client):
    found = check(
        client,
        LINE,
        (["line", "length_km"], ".5"),
        (["wire", 1, "length_m"], None),
        (["wire", 2], None),
        (["wire", 3], '{ name = "7" }'),
        (["wire", 3, "x_m"], "-3"),
        (["lightning", "shape"], "ramp"),
        (["air", "altitude_m"], "900"),
        (["air", "altitude_m"], None),
        (["name"], "138"),
    )
    (second,) = (each for each in LINE.splitlines(keepends=True) if 'name = "B"' in each)
    wanted = (
        LINE.replace("length_km = 62", "length_km = 0.5")
        .replace(", length_m = 1.46", "")
        .replace(second, "")
        .replace("},\n]", '},\n  { name = "7", x_m = -3 },\n]')
        .replace("at an angle\n", 'at an angle\nshape = "ramp"\n')
        .replace('"138 kV on a hillside"', '"138"')
    )
    assert found["text"].rstrip() == wanted.rstrip()
    assert found["document"]["wire"][3] == {"name": "7", "x_m": -3}


@pytest.mark.parametrize("typed", ["2,5", "1,000", "20 ohm", "5\nformat = 2", "[1,", "nan"])
def test_what_is_no_number_is_a_mistake_at_its_key(client, typed):
    found = check(client, LINE, (["line", "span_m"], typed))
    assert [each["key"] for each in found["problems"]] == ["line.span_m"]


def test_a_bad_file_is_refused_in_the_commands_words(client):
    text = LINE.replace("span_m = 240", "span_m = 240,5").replace("thunder_days", "thunder_day")
    with pytest.raises(keraunic.InputError) as raised:
        keraunic.loads(text)
    found, refused = check(client, text), start(client, text, "rate")
    assert found["document"] is None
    assert (refused.status_code, refused.json()["message"]) == (400, str(raised.value))
    assert refused.json()["problems"] == found["problems"]


def test_bad_requests_get_a_4xx(client):
    def change(key, value="1", text=LINE):
        return "check", {"text": text, "changes": [{"key": key, "value": value}]}

    for route, body in [
        change(["wire", 9, "x_m"]),
        change(["wire", "A"]),
        change(["wire", -1]),
        change(["name", "x"]),
        change([0]),
        change([]),
        change(["name"], text="a = 1,5"),
        change(["name"], "\ud800"),
        ("check", {"text": "\ud800"}),
        ("check", {"text": "a\0b"}),
        ("check", {}),
        ("runs", {"text": LINE, "study": "plan"}),
        ("runs", {"text": LINE, "study": "rate", "seed": -1}),
        ("runs", {"text": LINE, "study": "rate", "critical": True}),
        ("runs", {"text": LINE.replace("length_km", "#"), "study": "pilot"}),
        ("runs", {"text": keraunic.example("pilot-paper"), "study": "surge"}),
        ("runs", {"text": "a = " + "[" * 5000, "study": "angle"}),
        ("runs", {"text": "#" + "é" * 1_000_000, "study": "rate"}),
    ]:
        content = json.dumps(body, ensure_ascii="é" not in body.get("text", ""))
        headers = {"Content-Type": "application/json"}
        answer = client.post(f"/api/studies/{route}", content=content, headers=headers)
        assert answer.status_code == 400 and answer.json()["message"], str(body)[-80:]
    for path in ("examples/nothing", "runs/nothing", "runs/nothing/report.html"):
        assert client.get(f"/api/studies/{path}").status_code == 404
    for raw in (b"PK\3\4\0\0\xff\xfe binary" * 9, b"#" * 2_000_001):
        assert client.post("/api/studies/decode", content=raw).status_code == 400


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_any_encoding_is_read(client, encoding):
    text = LINE.replace("hillside", "São João")
    raw = text.replace("\n", "\r\n").encode(encoding)
    assert client.post("/api/studies/decode", content=raw).json()["text"] == text


def naming_files(folder):
    """Texts that name a file which the command would open."""
    (folder / "ohms.csv").write_text("ohms\n11\n12\n")
    (folder / "other.toml").write_text(LINE)
    ohms, other = (f"'{folder / name}'" for name in ("ohms.csv", "other.toml"))
    sets = f'set = {{ "footing.resistance_ohm.file" = {ohms} }}'
    yield "rate", LINE.replace(FOOTING, f"resistance_ohm = {{ file = {ohms} }}")
    yield "rate", f'{LINE}\n[[section]]\nname = "a"\nshare = 1\n{sets}'
    yield "rate", f'{LINE}\n[[alternative]]\nname = "a"\n{sets}'
    yield "rate", LINE.replace("[line]", f"[line]\ntower_table = {ohms}")
    yield "surge", f'{LINE}\n[[parallel]]\nname = "a"\nx_m = -60\n{sets}'
    yield "pilot", f'{LINE}\n[[parallel]]\nname = "a"\nx_m = -60\nfile = {other}'
    yield "pilot", f"[system]\nfaults_from = {other}"


def test_no_upload_makes_the_server_read_a_file(client, tmp_path):
    for study, text in naming_files(tmp_path):
        refused = start(client, text, study)
        assert refused.status_code == 400 and REFUSAL in refused.json()["message"]
        # A near miss must not bring out the folder's names.
        missed = check(client, text.replace(".csv", ".cs").replace(".toml", ".tom"), study=study)
        assert REFUSAL in str(missed["problems"]) and "mean" not in str(missed["problems"])


def test_nor_does_the_task_touch_the_disk(tmp_path, monkeypatch):
    texts = list(naming_files(tmp_path))
    keraunic.loads(texts[0][1])
    for name in ("_from_disk", "_nearest_file"):
        monkeypatch.setattr(text_files, name, lambda *given: pytest.fail(f"looked at {given}"))
    itself = f'{LINE}\n[[parallel]]\nname = "a"\nx_m = -60\nfile = "line.toml"'
    for study, text in [*texts, ("pilot", itself)]:
        with pytest.raises(keraunic.InputError, match=REFUSAL):
            study_tasks.run(str(tmp_path / "out"), text, study, False, 1, print)


def test_a_run_gives_what_python_gives(client, tmp_path):
    run = start(client, QUICK, "rate", seed=7).json()
    wanted = keraunic.rate(keraunic.loads(QUICK), seed=7)
    while run["state"] == "running":
        run = client.get(f"/api/jobs/{run['id']}?wait_s=5").json()
    home = f"/api/studies/runs/{run['id']}"
    assert client.get(f"{home}/result.json").json() == wanted.to_dict()
    assert client.get(f"{home}/line.toml").text == client.get(home).json()["text"] == QUICK
    assert {"report.html", "tables.xlsx"} < set(run["result"]["files"])
    assert "sandbox" in client.get(f"{home}/report.html").headers["Content-Security-Policy"]
    assert client.get(f"{home}/missing.csv").status_code == 404


def test_the_other_studies_give_what_python_gives(tmp_path, monkeypatch):
    results = []
    monkeypatch.setattr(study_tasks, "save", lambda result, _: results.append(result.to_dict()))
    monkeypatch.chdir(tmp_path)
    Path("line.toml").write_text(QUICK)
    Path("pilot.toml").write_text(relays := keraunic.example("pilot-network"))
    line = keraunic.loads(QUICK)
    of_line = keraunic.load_pilot(None, {"name": line.name, "system.faults_from": "line.toml"})
    plan = keraunic.example("138kv-plan").replace("precision = 0.04", 'method = "two-point"')
    plan = plan.rpartition("[[measure]]")[0]  # That method has no arresters.
    for text, study, wanted in [
        (plan, "plan", keraunic.plan(keraunic.loads(plan))),
        (QUICK, "surge", keraunic.surge(line, critical=True)),
        (QUICK, "angle", keraunic.angle(line)),
        (QUICK, "pilot", keraunic.pilot(of_line)),
        (relays, "pilot", keraunic.pilot(keraunic.load_pilot("pilot.toml"))),
    ]:
        study_tasks.run("out", text, study, study == "surge", 1, lambda *_: None)
        assert results.pop() == wanted.to_dict()
    assert study_cases.kind_of(relays) == "pilot"


def test_only_the_latest_runs_are_kept(tmp_path):
    class Site:
        scratch = tmp_path
        is_running = False

        def start(self, task, folder):
            Path(folder).mkdir()
            self.id = folder
            return self

    site, runs = Site(), study_runs.Runs()
    site.jobs = site
    folders = [runs.start(site, {}).folder for _ in range(study_runs.MOST_KEPT + 2)]
    assert set(tmp_path.iterdir()) == set(folders[2:])


def workers_of(server):
    tasks = Path(f"/proc/{server.process.pid}/task").glob("*/children")
    children = [pid for each in tasks for pid in each.read_text().split()]
    return [pid for pid in children if b"worker" in Path(f"/proc/{pid}/cmdline").read_bytes()]


@pytest.mark.skipif(sys.platform != "linux", reason="it looks at /proc")
def test_pages_answer_during_a_run_and_cancel_ends_it(shared_server, client):
    run = start(client, f"{LINE}\n[rate]\nstrokes = 10_000_000\n", "rate").json()
    while not run["planned"] and run["state"] == "running":
        run = client.get(f"/api/jobs/{run['id']}?wait_s=0.1").json()
    (pid,) = workers_of(shared_server)
    began = time.monotonic()
    assert client.get("/api/status").is_success and not check(client, LINE)["problems"]
    assert time.monotonic() - began < 3
    assert client.delete(f"/api/jobs/{run['id']}").json()["state"] == "cancelled"
    with pytest.raises(ProcessLookupError):
        os.kill(int(pid), 0)
    loaded = Path(f"/proc/{shared_server.process.pid}/maps").read_text()
    assert "numba" not in loaded and "matplotlib" not in loaded


def widest_angles_deg(text):
    pairs = list(pairs_of(keraunic.loads(text)))
    by_side = ([p.tower_angle_deg(p.offset_m) for p in pairs if p.side == s] for s in (-1, 1))
    return [max(each) for each in by_side if each]


def test_a_line_is_edited_and_run_in_the_browser(shared_server, page):
    expect.set_options(timeout=60_000)
    page.goto(f"{shared_server.url}/study")
    raw = LINE.replace("138 kV on a hillside", "<b>São João</b>").encode("cp1252")
    page.set_input_files("[type=file]", {"name": "a.toml", "mimeType": "text/plain", "buffer": raw})
    expect(page.locator("h1")).to_have_text("<b>São João</b>")
    page.get_by_label("x_m of wire 2").fill("3,1")
    expect(page.locator("#mistakes-wire")).to_contain_text("decimal comma")
    expect(page.locator("#shielding")).to_have_count(0)
    page.get_by_label("x_m of wire 2").fill("3.1")
    expect(page.locator("#shielding")).to_contain_text("31.8° (S over A)")
    page.get_by_label("length_km").fill("")
    expect(page.locator(".study-body")).to_have_attribute("aria-busy", "false")
    page.get_by_label("length_km").fill("70")
    page.get_by_label("Remove wire 4").click()
    expect(page.get_by_label("Remove wire 4")).to_have_count(0)
    page.get_by_role("link", name="Settings").click()
    page.get_by_role("link", name="Study").click()
    page.reload()
    expect(page.get_by_label("length_km")).to_have_value("70")

    page.select_option("#study", "angle")
    page.click("#run")
    expect(page.frame_locator("iframe").locator("h1")).to_contain_text("<b>São João</b>")
    with page.expect_download() as download:
        page.get_by_role("button", name="Download").click()
    text = download.value.path().read_text("utf-8")
    assert "length_km = 70  # gives outages" in text
    run = page.url.replace("/study/", "/api/studies/runs/")
    result = shared_server.client.get(f"{run}/result.json").json()
    assert result == keraunic.angle(keraunic.loads(text)).to_dict()
    assert isclose(result["present_angle_deg"], 31.8, abs_tol=0.05)

    expect(page.locator("#tab-report")).to_have_text("Report")
    page.click("#tab-text")
    page.locator("textarea").fill(text.replace("x_m = 3.1", "x_m = 2"))
    expect(page.locator("#tab-report")).to_contain_text("out of date")
    page.reload()
    expect(page.locator(".study-report")).to_contain_text("The file has changed")

    page.click("#tab-text")
    for name in ("345kv-double-circuit", "500kv-1978", "500kv-dc"):
        page.locator("textarea").fill(keraunic.example(name))
        for angle_deg in widest_angles_deg(keraunic.example(name)):
            expect(page.locator("#shielding")).to_contain_text(
                f"{angle_deg:.1f}°".replace("-", "−")
            )
