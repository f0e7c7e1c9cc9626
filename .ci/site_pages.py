"""A MkDocs hook for the pages that are not in docs/: two from the root, and the API's reference."""

from pathlib import Path

from mkdocs.structure.files import File

import keraunic

ROOT = Path(__file__).resolve().parent.parent
FROM_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
API = """# API reference

These are the names in `keraunic.__all__`, and everything else is private. [Keys](keys.md) explains
the inputs' fields, and [Commands](commands.md#json) those of the results.
"""


def _moved(name):
    text = (ROOT / name).read_text("utf-8").replace("](docs/", "](")
    for source, page in FROM_ROOT.items():
        text = text.replace(f"]({source}", f"]({page}")
    return text


def on_files(files, config):
    pages = {page: _moved(name) for name, page in FROM_ROOT.items()}
    names = sorted(keraunic.__all__, key=lambda name: (not name[0].islower(), name))
    pages["api.md"] = API + "".join(f"\n::: keraunic.{name}\n" for name in names)
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files
