"""The HTML report: one file, with no script and nothing to fetch."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from keraunic.reports.content import Figure, Report, Sheet, Subheading


def as_html(report: Report, version: str, seed: int) -> bytes:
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
    template = environment.get_template("report.html")
    return template.render(report=report, version=version, seed=seed).encode()
