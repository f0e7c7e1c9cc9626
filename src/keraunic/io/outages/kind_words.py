"""Whether a cell says that an outage was planned, and whether it leaves a doubt."""

import re
from functools import lru_cache
from typing import Literal

from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import cell_words
from keraunic.io.times.zones import plain

Verdict = Literal["planned", "forced", "doubtful", "unknown"]

_PLANNED, _WORK, _NEUTRAL = map(cell_words, ("planned", "work", "neutral"))
_FORCED, _FAULT, _NEGATION = map(cell_words, ("forced", "fault", "negation"))
_NOT = rf"(?:(?:{_NEGATION.pattern})[- ]*(?:(?:an?|d[aeo]|la|the|es|foi) )?|\b(?:un|non?|not|nao))"
_NOT_PLANNED = re.compile(
    rf"{_NOT}(?:{_PLANNED.pattern}|{_WORK.pattern}|(?:pla[nm]|sched|prog)\w*)"
    rf"|(?:{_PLANNED.pattern})外"
)
_NOT_FORCED = re.compile(rf"{_NOT}(?:auto(?:matic[ao]?)?|for[cz][ae]d[ao]?|自[动動])")
_FORCED_FLAG = re.compile(
    r"forced|for[cz]ad[ao]|(un|non|not?|nao)[- ]?(planned|scheduled|programad[ao])"
    "|非计划|非計畫|計画外"
)
YES = {"y", "yes", "true", "1", "x", "s", "sim", "si", "是", "はい"}
_NO = {"n", "no", "false", "0", "nao", "否", "いいえ"}
_OF_A_FLAG = {"flag", "filler", "outage", "type"}


def text_of(cell: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cell[:300]))


def mentions(meaning: str, cell: str) -> bool:
    return bool(cell_words(meaning).search(text_of(cell)))


def _bare(text: str) -> str:
    """Without the words, numbers and marks that say nothing of the kind."""
    return " ".join(re.findall(r"[^\W\d]+", _NEUTRAL.sub(" ", text)))


def says_only(meaning: str, cell: str) -> bool:
    text = text_of(cell)
    return any(cell_words(meaning).fullmatch(each) for each in (text, _bare(text)))


@lru_cache(maxsize=4096)
def asks(heading: str) -> Verdict:
    """What a yes means under a heading such as "Planned" or "IsForced"."""
    text = text_of(heading).replace("是否", "")
    planned, forced = _PLANNED.search(text), _FORCED_FLAG.search(text)
    rest = _PLANNED.sub(" ", _FORCED_FLAG.sub(" ", text))
    rest = re.sub(r"\b(y|n|yes|no|s)\b|\(.*\)", " ", rest)
    if not all(word.meanings & _OF_A_FLAG for word in split(_WORK.sub(" ", rest)).words):
        return "unknown"
    if forced:  # "Planned/Unplanned" asks nothing.
        return "unknown" if _PLANNED.search(text.replace(forced[0], " ")) else "forced"
    return "planned" if planned else "unknown"


@lru_cache(maxsize=4096)
def by_kind(cell: str, heading: str = "") -> Verdict:
    """Of a column of kinds. Under a heading such as "Planned", the cells say yes or no."""
    text = text_of(cell)
    if text in YES | _NO and (asked := asks(heading)) != "unknown":
        return "planned" if (asked == "planned") == (text in YES) else "forced"
    return "planned" if _NOT_FORCED.fullmatch(_bare(text)) else _verdict(text, is_kind=True)


@lru_cache(maxsize=50_000)
def by_cause(cell: str) -> Verdict:
    """A cause must begin by saying so: "Maintenance" alone is also logged for a crew's trip."""
    return _verdict(text_of(cell), is_kind=False)


def _verdict(text: str, *, is_kind: bool) -> Verdict:
    text = _NOT_FORCED.sub(" ", _NOT_PLANNED.sub(" forced ", text))
    rest = _bare(_WORK.sub(" ", _PLANNED.sub(" planned ", text)))
    if rest.startswith("planned"):
        after = rest.removeprefix("planned").strip()
        return "doubtful" if _contradicts(after, is_kind=is_kind) else "planned"
    if not (said := _PLANNED.search(text) or _WORK.search(text)):
        is_forced = any(mentions(each, text) for each in ("forced", "fault", "corrective"))
        return "forced" if is_forced else "unknown"
    before, is_work = text[: said.start()], said.re is _WORK
    if mentions("during", before):
        return "forced"
    # "Emergency maintenance" follows a fault, and "lightning arrester maintenance" need not.
    if is_work and (_FORCED.search(text) or _FAULT.fullmatch(rest) or mentions("corrective", text)):
        return "forced"
    is_mixed = _FORCED.search(text) or _FAULT.search(text) or _NEGATION.search(before)
    return "planned" if is_kind and not is_mixed else "doubtful"


def _contradicts(after: str, *, is_kind: bool) -> bool:
    """Of what follows "planned". In a column of kinds, it mostly describes the work."""
    if after in _NO or mentions("tripped", after):
        return True
    if is_kind:
        return bool(_FORCED.match(after) or _FAULT.fullmatch(after))
    return bool(_FORCED.search(after)) or any(e.end() == len(after) for e in _FAULT.finditer(after))
