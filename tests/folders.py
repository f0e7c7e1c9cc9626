"""Where the tests' own files are."""

from pathlib import Path

ROOT = Path(__file__).parent.parent
FORMATS = ROOT / "tests" / "formats"
