"""The time zone that a heading or a title names."""

from keraunic.files.headings.zones import zone_in
from keraunic.files.headings.zones import zone_in_stroke_titles as zone_in_titles

__all__ = ["without_zone", "zone_in_titles"]


def without_zone(heading: str) -> tuple[str, str]:
    return heading, zone_in(heading)
