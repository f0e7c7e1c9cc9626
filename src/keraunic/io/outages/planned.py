"""Whether a log's words say that an outage was planned. What is in doubt counts as forced."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Literal

from keraunic.io.headings.contents import filled
from keraunic.io.headings.splitting import split
from keraunic.io.headings.vocabulary import folded
from keraunic.io.outages.columns import OPTION, Columns
from keraunic.io.tables import Row, TextTable
from keraunic.io.times.zones import plain
from keraunic.notices import Notice
from keraunic.studies.correlate.wording import counted

Verdict = Literal["planned", "forced", "unknown"]

# Patterns of whole words without accents, in English, Portuguese and Spanish; and then Chinese
# and Japanese ones, which may stand anywhere in a cell.
_WORDS = {
    "planned": (
        "(pre)?planned plnnd plnd scheduled prearranged programmed (pre)?programad[ao]s?"
        " planejad[ao]s? planead[ao]s? planificad[ao]s? agendad[ao]s?",
        "计划 計劃 計畫 計画 预安排 予定 作業停[電止] 工作停[电電]",
    ),
    "work": (
        "plan sched prog maint(enance)? shutdown construction preventive preventiv[ao]"
        " manutencao mantenimiento mantencion mtto consignacion obras?",
        "检修 檢修 点検 保守 施工 工事 作業",
    ),
    "forced": (
        r"auto(matic[ao]?)? forced forcad[ao] forzad[ao] forzos[ao] trip\w* faults? fail\w*"
        r" breakdown emergenc\w+ urgen\w+ a[c]?cident\w* intempestiv[ao]"
        r" imprevist[ao] fortuit[ao] unexpected falhas? fallas? falta defeito averia disparo"
        r" desarme lightning storm flashover raios? rayos? descargas? tormenta tempestade"
        r" error? inadvertent\w* during durante while",
        "故障 事故 跳[闸閘脱脫] 雷 [紧緊]急"
        " [强強]迫 [临臨][时時] [抢搶]修 突[发發発] トリップ 自[动動]",
    ),
    "corrective": (r"correcti\w+ corretiv[ao]", "消缺"),
    "negation": (
        r"no[nt]? un nao sem sin without fora fuera outside (un|non|not?|nao)(pla|sched|prog)\w*"
        r" na?[^a-z\s]{1,3}o",  # "Não" after a wrong encoding.
        "[非未无無不] (计划|計劃|計畫|計画|予定)外",
    ),
    "neutral": (
        "outage interruption power intern[ao] extern[ao] desligamento interrupcao interrupcion"
        " corte desconexion salida parada trabajos? de por",
        "停[电電]",
    ),
}
_SAYS = {
    meaning: re.compile(plain(rf"\b(?:{'|'.join(west.split())})\b|{'|'.join(east.split())}"))
    for meaning, (west, east) in _WORDS.items()
}
_FORCED_FLAG = re.compile(
    r"forced|for[cz]ad[ao]|(un|non|not?|nao)[- ]?(planned|scheduled|programad[ao])"
    "|非计划|非計畫|計画外"
)
_MAY_BE_PLANNED = {"p", "pl", "po", "pm", "sd", "manual"}
_MOST_KINDS = 200
_YES = {"y", "yes", "true", "1", "x", "s", "sim", "si", "是", "はい"}
_NO = {"n", "no", "false", "0", "nao", "否", "いいえ"}
_LONGEST_KIND = 40
_OF_A_FLAG = {"flag", "filler", "outage", "type"}
_OF_NO_KIND = {"end", "repair"}  # A restoration or a repair may be scheduled too.


def _text(cell: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cell[:300]))


def _is_forced(text: str) -> bool:
    """Corrective work follows a fault, unless it is said to be planned."""
    is_corrective = _SAYS["corrective"].search(text) and not _SAYS["planned"].search(text)
    return bool(is_corrective or _SAYS["forced"].search(text) or _SAYS["negation"].search(text))


@lru_cache(maxsize=4096)
def _asks(heading: str) -> Verdict:
    """What a yes means under a heading such as "Planned" or "IsForced"."""
    text = _text(heading).replace("是否", "")
    planned, forced = _SAYS["planned"].search(text), _FORCED_FLAG.search(text)
    rest = _SAYS["planned"].sub(" ", _FORCED_FLAG.sub(" ", text))
    rest = re.sub(r"\b(y|n|yes|no|s)\b|\(.*\)", " ", rest)
    words = split(_SAYS["work"].sub(" ", rest)).words
    if not all(word.meanings & _OF_A_FLAG for word in words):
        return "unknown"
    if forced:  # "Planned/Unplanned" asks nothing.
        return "unknown" if _SAYS["planned"].search(text.replace(forced[0], " ")) else "forced"
    return "planned" if planned else "unknown"


@lru_cache(maxsize=4096)
def by_kind(cell: str, heading: str = "") -> Verdict:
    """Of a column of kinds. Under a heading such as "Planned", the cells say yes or no."""
    text = _text(cell)
    if text in _YES | _NO and (asked := _asks(heading)) != "unknown":
        return "planned" if (asked == "planned") == (text in _YES) else "forced"
    if _is_forced(text):
        return "forced"
    return "planned" if _SAYS["planned"].search(text) or _SAYS["work"].search(text) else "unknown"


@lru_cache(maxsize=4096)
def by_cause(cell: str) -> Verdict:
    """A cause must begin by saying so: "Maintenance" alone is also logged for a crew's trip."""
    text = _text(cell)
    if _is_forced(text):
        return "forced"
    rest = _SAYS["work"].sub(" ", _SAYS["neutral"].sub(" ", text))
    return "planned" if _SAYS["planned"].match(re.sub(r"^[\W\d]+", "", rest)) else "unknown"


def column_of_kinds(table: TextTable, columns: Columns) -> int | None:
    """An unread column that tells planned from forced, where the one headed so tells none."""
    if (headed := columns.get("kind")) is not None:
        heading = table.headings[headed]
        if any(by_kind(cell, heading) == "planned" for cell in set(table.column(headed))):
            return None
    free = (k for k in range(len(table.headings)) if k not in columns.values())
    return next((k for k in free if _tells_kinds(table.headings[k], table.column(k))), None)


def _tells_kinds(heading: str, cells: list[str]) -> bool:
    """It says "planned" outright. Unless headed as a type or a flag, it also says "forced"."""
    counts, meanings = Counter(filled(cells)), split(heading).meanings
    if len(counts) > _MOST_KINDS or meanings & _OF_NO_KIND:
        return False
    verdicts = {cell: by_kind(cell, heading) for cell in counts if len(cell) <= _LONGEST_KIND}
    known = sum(counts[cell] for cell, verdict in verdicts.items() if verdict != "unknown")
    is_flag = _asks(heading) != "unknown"
    says_planned = any(
        verdict == "planned" and (is_flag or by_cause(cell) == "planned" or folded(cell) == "plan")
        for cell, verdict in verdicts.items()
    )
    is_headed = is_flag or bool(meanings & {"type", "class", "nature"})
    return (
        says_planned and 2 * known > counts.total() and (is_headed or "forced" in verdicts.values())
    )


def planned_rows(
    table: TextTable, columns: Columns, wanted: Collection[str]
) -> tuple[list[Row], list[Notice]]:
    """With warnings of the others that may be. The cause decides where the kind does not."""
    kind, cause = columns.get("kind"), columns.get("cause")
    if kind is None and "kind" in map(folded, wanted):
        return [], []
    planned, unknown = [], []
    for row in table.rows:
        verdict = "unknown" if kind is None else by_kind(row.cell(kind), table.headings[kind])
        if verdict == "unknown" and cause is not None:
            verdict = by_cause(row.cell(cause))
        if verdict == "planned" and not any(row.cells[len(table.headings) :]):
            planned.append(row)
        elif verdict == "unknown":
            unknown.append(row)
    return planned, [*_warnings(table, columns, unknown)][:1]


def _warnings(table: TextTable, columns: Columns, rows: list[Row]) -> Iterator[Notice]:
    others = {k for field, k in columns.items() if field not in ("kind", "cause")}
    for k, heading in enumerate(table.headings):
        cells = dict.fromkeys(row.cell(k) for row in rows)
        if k in others or len(cells) > _MOST_KINDS:
            continue
        remedy = f"If it tells the planned ones, give {OPTION} kind=HEADING."
        may_ask = _SAYS["planned"].search(_text(heading)) and _asks(heading) == "unknown"
        unclear = [
            e for e in cells if by_kind(e, heading) == "planned" or (may_ask and _text(e) in _YES)
        ]
        if k == columns.get("kind"):
            remedy = 'If they were planned, write "planned" there.'
            unclear = [cell for cell in cells if folded(cell) in _MAY_BE_PLANNED]
        if unclear:
            count = counted(sum(row.cell(k) in unclear for row in rows), "row")
            where = f'"{unclear[0]}" or the like under "{heading}"'
            yield Notice(
                "outages-maybe-planned",
                f"Taken as forced: {count} with {where}. {remedy}",
                heading if k == columns.get("kind") else f"{OPTION} kind",
            )
