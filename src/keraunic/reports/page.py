"""The HTML report: one file, with no script and nothing to fetch."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined, Template

from keraunic.reports.content import Figure, Report, Sheet, Subheading


def _template(name: str) -> Template:
    environment = Environment(
        loader=PackageLoader("keraunic.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["base64"] = lambda content: b64encode(content).decode()
    environment.tests["sheet"] = lambda part: isinstance(part, Sheet)
    environment.tests["figure"] = lambda part: isinstance(part, Figure)
    environment.tests["subheading"] = lambda part: isinstance(part, Subheading)
    return environment.get_template(name)


def as_html(report: Report, version: str, seed: int) -> bytes:
    return _template("report.html").render(report=report, version=version, seed=seed).encode()


def as_summary(report: Report) -> str:
    """What the terminal shows, as a part of a notebook's page."""
    return _template("summary.html").render(report=report)
