"""`python -m tests.promises.record COMMIT` records the keraunic that is imported as a release."""

import json
import shutil
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import keraunic
from tests.promises import answers, surface


def _rounded(value):
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _write(path, parts):
    """One entry a line, so that a change to the record can be read."""

    def entries(part):
        return ",\n".join(f"  {json.dumps(key)}: {json.dumps(each)}" for key, each in part.items())

    text = ",\n".join(
        f"{json.dumps(name)}: {{\n{entries(part)}\n}}" for name, part in parts.items()
    )
    path.write_text(f"{{\n{text}\n}}\n", "utf-8")


def record(release):
    (release / "examples").mkdir(parents=True, exist_ok=True)
    for each in Path(keraunic.__file__).parent.glob("examples/*.toml"):
        shutil.copy(each, release / "examples")
    with TemporaryDirectory() as folder:
        routes, served = answers.served("store-1", Path(folder) / "store")
    fields = {}
    for path in surface.attributes():
        owner, _, name = path.rpartition(".")
        fields.setdefault(owner, []).append(name)
    described = {
        "signatures": surface.signatures(),
        "attributes": fields,
        "file_keys": surface.file_keys(),
        "flags": surface.flags(),
        "routes": routes,
        "served_keys": {name: sorted(answers.key_paths(each)) for name, each in served.items()},
        "stored": {name: served[name] for name in ("outages", "imports", "settings")},
    }
    _write(release / "surface.json", described)
    runs = {}
    for command in answers.commands(release):
        document, files = answers.run(command, release)
        found = answers.figures(document, answers.is_sampled(command))
        runs[command] = {
            "keys": sorted(answers.key_paths(document)),
            "files": files,
            "figures": {path: list(map(_rounded, each)) for path, each in found},
        }
    _write(release / "answers.json", runs)


if __name__ == "__main__":
    record(Path(__file__).parent / sys.argv[1])
