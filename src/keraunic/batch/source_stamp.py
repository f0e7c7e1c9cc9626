"""Which keraunic this is, more exactly than its version says."""

import hashlib
from pathlib import Path

from keraunic._version import __version__


def _source_digest() -> str:
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for path in sorted(package.rglob("*.py"), key=Path.as_posix):
        digest.update(path.read_bytes().replace(b"\r\n", b"\n"))  # As git leaves them on Windows.
    return digest.hexdigest()


# Two installs from git may bear one version and give different results.
STAMP = f"{__version__} (source {_source_digest()[:12]})"
