"""Comparing and ordering the names of lines and towers."""

import re
import unicodedata
from functools import lru_cache

from keraunic.io.headings.vocabulary import folded

LONGEST_NAME = 200
_PLACEHOLDER = re.compile(
    "|na|nd|null|none|nan|notavailable|unknown|unnamed|noname|desconhecid[oa]|desconocid[oa]"
    "|semnome|sinnombre|untitled(path|placemark)?|(caminho|marcador)?semtitulo"
    "|(ruta|marcadeposicion|marcador)?sintitulo"
)


@lru_cache(maxsize=4096)  # A line's name comes again with each of its towers.
def name_key(name: str) -> str:
    """Without case, accents or spacing. Signs stay, and so does a space between two numbers."""
    plain = unicodedata.normalize("NFKD", name).casefold()
    plain = re.sub("[\u2010-\u2015\u2212]", "-", re.sub("[\u0300-\u036f]", "", plain))
    return re.sub(r"(?<!\d) | (?!\d)", "", " ".join(plain.split()))


@lru_cache(maxsize=4096)
def real_name(text: str) -> str:
    """Empty for what a program writes where nobody gave a name."""
    return "" if _PLACEHOLDER.fullmatch(folded(text)) else text[:LONGEST_NAME].strip()


def natural_key(name: str) -> tuple[tuple[int, str], ...]:
    """2 goes before 10, 12/2 before 12/10, and 12 before 12A; numbers go before words."""
    tokens = re.findall(r"[0-9]+|[^\W\d_]+", name_key(name))
    return tuple((int(each), "") if each[0] <= "9" else (10**LONGEST_NAME, each) for each in tokens)


def unique(name: str, taken: set[str]) -> str:
    """`taken` holds keys, and gains this one."""
    result, count = name, 1
    while name_key(result) in taken:
        # Past a few, counting up from 2 each time would take quadratic time.
        count = count + 1 if count < 20 else max(count, len(taken)) + 1
        result = f"{name} ({count})"
    taken.add(name_key(result))
    return result
