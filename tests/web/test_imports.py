"""Importing through the API, the command and the page."""

import asyncio
import json
import os
import tomllib
import zipfile

import pytest

from keraunic import examples
from keraunic.web import uploads
from keraunic.web.problems import RefusedError

ROUTE, STROKES, LOG = examples.storm_files()


def sent(server, name, content, **more):
    answer = server.client.post("/api/uploads", params={"name": name, **more}, content=content)
    return answer.raise_for_status().json()["id"]


def waited(server, path, *files):
    return server.client.post(path, params={"wait": True}, json={"files": files})


@pytest.mark.parametrize(
    ("name", "safe"),
    [
        ("Vitória - Palmar.kmz", "Vitória - Palmar.kmz"),
        ("../../store.sqlite", "store.sqlite"),
        ("C:\\logs\\a:b?.csv. ", "a_b_.csv"),
        ("..", "file"),
        ("nul.csv.gz", "_nul.csv.gz"),
        ("a\0\n.csv", "a__.csv"),
        ("é" * 300 + ".csv.gz", "é" * 55 + ".csv.gz"),
    ],
)
def test_a_name_is_never_a_path(name, safe):
    assert uploads.safe_name(name) == safe


def test_uploads_have_limits_and_leave_nothing_when_refused(tmp_path, monkeypatch):
    for name, limit in {"MOST_BYTES": 100, "MOST_WAITING_BYTES": 150, "MOST_WAITING": 2}.items():
        monkeypatch.setattr(uploads, name, limit)

    def receive(size, stated=0):
        async def chunks():
            for _ in range(size // 10):
                yield b"0123456789"

        return asyncio.run(uploads.Uploads(tmp_path).receive("a.csv", None, chunks(), stated))[0]

    def refuse(words, *sizes):
        with pytest.raises(RefusedError, match=words) as caught:
            receive(*sizes)
        assert caught.value.status == 413

    refuse("past the limit", 110)
    refuse("past the limit", 10, 110)
    kept = [receive(100)]
    refuse("at their limit", 60)
    kept.append(receive(10))
    refuse("at their limit", 10)
    assert set(tmp_path.glob("uploads/*")) == {each.parent for each in kept}
    os.utime(kept[0].parent, (0, 0))
    assert receive(100).exists() and not kept[0].exists()


def test_bad_requests_get_a_4xx(shared_server):
    client, upload = shared_server.client, sent(shared_server, "a.csv", b"time\n")

    def importing(**file):
        return client.post("/api/imports", json={"files": [{"upload": upload, **file}]})

    for answer, status, words in [
        (importing(options={"buffer_m": 300}), 400, "--buffer-m: is not an option of an import"),
        (importing(options={"outage_timzone": "UTC"}), 400, '"outage_timezone"?'),
        (importing(kind="towers"), 400, "kind"),
        (importing(path="a.csv"), 400, "path"),
        (importing(upload="../.."), 404, "no such upload"),
        (client.post("/api/imports", json={"files": []}), 400, "files"),
        (client.post("/api/uploads"), 400, "name"),
        (client.post(f"/api/uploads?name=b.dbf&beside={upload}"), 400, "only a .shp"),
        (client.delete("/api/imports/99"), 404, "no such import"),
        (client.delete(f"/api/imports/{10**30}"), 400, "too large"),
        (client.get("/api/imports?most=-1"), 400, "too small"),
    ]:
        assert (answer.status_code, words in answer.json()["message"]) == (status, True), words
    assert client.delete(f"/api/uploads/{upload}").status_code == 200
    assert importing().status_code == 404


def test_a_preview_shows_each_file_and_a_bad_one_stops_the_import(shared_server, shared):
    server = shared_server
    with zipfile.ZipFile(shared / "data" / "routes" / "brazil-south.zip") as archive:
        parts = {name[-4:]: archive.read(name) for name in archive.namelist()}
    shape = sent(server, "Lines.shp", parts[".shp"])
    for ending in (".dbf", ".shx", ".prj"):
        sent(server, f"LINES{ending.upper()}", parts[ending], beside=shape)
    rows = b"time,line\n2022-06-08T19:46Z,Elm\nsoon,Elm\n2022-06-09T10:00Z,Elm\n"
    strokes = sent(server, STROKES.name, STROKES.read_bytes())
    files = [
        {"upload": strokes},
        {"upload": sent(server, "my log.csv", LOG.read_bytes())},
        {"upload": shape},
        {"upload": sent(server, "elm.csv", rows)},
        {"upload": strokes, "options": {"ellipse_confidence": 99}},
        {"upload": sent(server, "junk.xlsx", bytes(range(256)))},
    ]
    answer = waited(server, "/api/imports/preview", *files)
    good, log, route, elm, option, junk = answer.json()["result"]["files"]
    assert (good["kind"], good["count"], good["first_rows"][0]["peak_ka"]) == (
        "strokes",
        8586,
        -28.8,
    )
    assert (log["kind"], log["asks"]) == ("outages", ["outage_timezone"])
    assert route["count"] == 268 and route["first_rows"][0]["line"].startswith("LT ")
    assert elm["reading"]["set_aside"][0]["rows"] == [3] and "Elm" in elm["reading"]["warnings"][0]
    assert [(each["code"], each["key"]) for each in elm["reading"]["notices"]] == [
        ("outages-unmatched", "--outage-name")
    ]
    assert elm["asks"] == ["outage_name"]
    assert option["asks"] == ["ellipse_confidence"] and junk["error"]
    assert "scratch" not in answer.text

    refusal = waited(server, "/api/imports", *files[:2])
    assert (refusal.status_code, refusal.json()) == (400, log["error"])
    assert log["error"]["message"].startswith("my log.csv: row 2")
    assert server.client.get("/api/imports").json() == {"count": 0, "imports": []}


def test_the_example_is_marked_and_can_be_undone(shared_server):
    client = shared_server.client
    settings = client.get("/api/settings").json()
    assert client.post("/api/imports/example?wait=true").json()["state"] == "done"
    page = client.get("/api/imports?most=2&skip=1").json()
    assert page["count"] == 3 and client.get("/api/settings").json() == settings
    assert [(e["count"], e["is_simulated"]) for e in page["imports"]] == [(8586, True), (1, True)]
    assert "simulated-outages.csv" in client.get("/api/imports.csv").text
    assert client.get("/api/imports.xlsx").content.startswith(b"PK")
    for each in client.get("/api/imports").json()["imports"]:
        client.delete(f"/api/imports/{each['id']}").raise_for_status()
    assert client.get("/api/status").json()["imports"] == {}


def test_the_command_imports_while_the_server_runs(server, cli, tmp_path):
    def run(*arguments, code=0):
        done = cli("import", "--data", server.folder, *arguments)
        assert done.returncode == code, done.stderr
        return done.stdout + done.stderr

    files = ("--route", ROUTE, "--strokes", STROKES, "--outages", LOG)
    assert "--outage-timezone" in run(*files, code=2)
    files += ("--outage-timezone", "America/Sao_Paulo")
    assert "would add 8,586 strokes" in run(*files, "--dry-run")
    assert "added 14 outages (import 3)" in run(*files)
    assert sum(server.settled()["verdicts"].values()) == 14
    assert run(*files).startswith("Nothing new in")
    assert "no such import" in run("--undo", "3", "--undo", "9", code=2)
    assert json.loads(run("--undo", "3", "--json")) == {"undone": [3]}
    listed = json.loads(run("--list", "--json"))["imports"]
    assert listed == server.client.get("/api/imports").json()["imports"] and len(listed) == 2
    assert STROKES.name in run("--list") and "one thing at a time" in run(code=2)
    assert "holds no store" in run("--list", "--data", tmp_path / "none", code=2)


DROP = """([name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  document.querySelector(".drop").dispatchEvent(new DragEvent("drop", { dataTransfer, bubbles: true }));
}"""  # noqa: E501


def test_from_an_empty_store_to_the_right_stroke(server, page, shared):
    case = shared / "cases" / "correlate"
    expected = tomllib.loads((case / "expected.toml").read_text("utf-8"))["case"][0]["expect"]
    strokes = sorted((shared / "data" / "strokes").glob("merlin-*.csv"))
    page.goto(server.url)
    page.get_by_role("link", name="Import my files").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose files").press("Enter")
    chooser.value.set_files([case / "outages.csv", case / "route.geojson", *strokes])
    page.evaluate(DROP, ["<b>local.csv", "time,line\n2022-06-20 16:46,Invented line\n"])

    local = page.get_by_role("region", name="<b>local.csv", exact=True)
    local.get_by_text("Needs an answer").wait_for()
    assert page.locator("#import").is_disabled()
    local.get_by_label("Time zone").fill("America/Sao_Paulo")
    page.keyboard.press("Enter")
    local.get_by_text("2022-06-20 19:46").wait_for()
    page.get_by_role("button", name="Import 7 files").click()
    said = page.locator(".outcome").inner_text()
    assert "added 9,216 strokes" in said and "added 6 outages" in said

    page.get_by_role("button", name="Undo _b_local.csv").click()
    page.get_by_role("button", name="Undo the import").click()
    page.get_by_text("Undone: _b_local.csv").wait_for()
    (line,) = server.settled()["lines"]
    strikes = expected["lines.0.expected_strikes"]
    assert line["expected_strikes"] == pytest.approx(strikes["value"], rel=strikes["rel"])
    outages = server.client.get("/api/outages").json()["outages"][::-1]
    verdicts = [expected[f"lines.0.outages.{k}.verdict"]["is"] for k in range(6)]
    assert [each["verdict"] for each in outages] == verdicts

    page.get_by_role("link", name="See the outages").click()
    page.locator(f'a[href="/outages/{outages[2]["id"]}"]').first.click()
    for rule in ("most_probable", "nearest_in_time"):
        time = expected[f"lines.0.outages.2.{rule}.time"]["starts"]
        row = page.locator("tr", has_text=time[11:23]).first
        assert rule.split("_")[0] in row.inner_text().lower()
    assert not list(server.folder.glob("scratch/uploads/*"))
