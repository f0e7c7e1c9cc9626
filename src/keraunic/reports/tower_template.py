"""A workbook to type a line's towers into."""

from keraunic.io.towers.columns import COLUMNS, EXAMPLE, REQUIRED
from keraunic.reports.content import Sheet
from keraunic.reports.spreadsheets import as_xlsx

_EXAMPLES = {
    "span_m": (230, 260, 310, 280, 390, 350, 240, 220, 270, 250, 230, None),
    "footing_ohm": (9, 12, 18, 35, 70, 95, 60, 24, 15, 11, 28, 8),
}


def tower_template() -> bytes:
    cells = {"tower": [f"{EXAMPLE} {k + 1}" for k in range(len(_EXAMPLES["span_m"]))], **_EXAMPLES}
    rows = [
        [cells[name][k] if name in cells else None for name in COLUMNS]
        for k in range(len(cells["tower"]))
    ]
    abouts = [(n, "required" if n in REQUIRED else "optional", c.about) for n, c in COLUMNS.items()]
    abouts += [
        ("", "", "An empty cell takes the line file's value, and an empty column plays no part"),
        ("", "", "A heading may also be a key of the line file, such as tower.surge_impedance_ohm"),
        ("", "", "The example rows are made up. Replace them"),
    ]
    return as_xlsx(
        [
            Sheet("towers", "", dict.fromkeys(COLUMNS, ""), rows),
            Sheet("help", "", dict.fromkeys(("column", "need", "meaning"), ""), abouts),
        ]
    )
