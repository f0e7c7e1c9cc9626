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


def on_files(files, config):
    pages = {page: (ROOT / name).read_text("utf-8") for name, page in FROM_ROOT.items()}
    names = sorted(keraunic.__all__, key=lambda name: (not name[0].islower(), name))
    pages["api.md"] = API + "".join(f"\n::: keraunic.{name}\n" for name in names)
    for page, text in pages.items():
        files.append(File.generated(config, page, content=text))
    return files


def on_page_markdown(markdown, **_):
    """Links are written for the repository, but on the site all pages share one folder."""
    markdown = markdown.replace("](docs/", "](").replace("](../", "](")
    for name, page in FROM_ROOT.items():
        markdown = markdown.replace(f"]({name}", f"]({page}")
    return markdown
