"""Whether a log's words say that an outage was planned. What is in doubt counts as forced."""

import re
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Literal

from keraunic.files.outage_columns import OPTION, Columns
from keraunic.files.tables import Row, TextTable, folded
from keraunic.files.time_zones import plain
from keraunic.studies.correlate_notes import counted

Verdict = Literal["planned", "forced", "unknown"]

# Patterns of whole words without accents, in English, Portuguese and Spanish; and then Chinese
# and Japanese ones, which may stand anywhere in a cell.
_WORDS = {
    "planned": (
        "(pre)?planned scheduled prearranged programmed (pre)?programad[ao]s? planejad[ao]s?"
        " planead[ao]s? planificad[ao]s? agendad[ao]s?",
        "计划 計劃 計畫 計画 预安排 予定 作業停[電止] 工作停[电電]",
    ),
    "work": (
        "plan sched prog maint(enance)? shutdown construction preventive preventiv[ao]"
        " manutencao mantenimiento mantencion mtto consignacion obras?",
        "检修 檢修 点検 保守 施工 工事 作業",
    ),
    "forced": (
        r"auto(matic[ao]?)? forced forcad[ao] forzad[ao] forzos[ao] trip\w* faults? fail\w*"
        r" breakdown emergenc\w+ urgen\w+ correcti\w+ corretiv[ao] a[c]?cident\w* intempestiv[ao]"
        r" imprevist[ao] fortuit[ao] unexpected falhas? fallas? falta defeito averia disparo"
        r" desarme lightning storm flashover raios? rayos? descargas? tormenta tempestade"
        r" error? inadvertent\w* during durante while",
        "故障 事故 跳[闸閘脱脫] 雷 [紧緊]急"
        " [强強]迫 [临臨][时時] [抢搶]修 突[发發発] トリップ 自[动動]",
    ),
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
_MAY_BE_PLANNED = {"p", "pl", "po", "pm", "manual"}
_MOST_KINDS = 200
_YES = {"y", "yes", "true", "1", "x", "s", "sim", "si", "是", "はい"}


def _text(cell: str) -> str:
    return plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", cell[:300]))


def _is_forced(text: str) -> bool:
    return bool(_SAYS["forced"].search(text) or _SAYS["negation"].search(text))


@lru_cache(maxsize=4096)
def by_kind(cell: str, heading: str = "") -> Verdict:
    """Of a column of kinds. Under a heading such as "Planned", the cells say yes or no."""
    text = _text(cell)
    if _is_forced(text):
        return "forced"
    if text in _YES and _SAYS["planned"].search(_text(heading)):
        return by_kind(heading)
    return "planned" if _SAYS["planned"].search(text) or _SAYS["work"].search(text) else "unknown"


@lru_cache(maxsize=4096)
def by_cause(cell: str) -> Verdict:
    """A cause must begin by saying so: "Maintenance" alone is also logged for a crew's trip."""
    text = _text(cell)
    if _is_forced(text):
        return "forced"
    rest = _SAYS["work"].sub(" ", _SAYS["neutral"].sub(" ", text))
    return "planned" if _SAYS["planned"].match(re.sub(r"^[\W\d]+", "", rest)) else "unknown"


def planned_rows(
    table: TextTable, columns: Columns, wanted: Collection[str]
) -> tuple[list[Row], list[str]]:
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
    return planned, [*_doubts(table, columns, unknown)][:1]


def _doubts(table: TextTable, columns: Columns, rows: list[Row]) -> Iterator[str]:
    others = {k for field, k in columns.items() if field not in ("kind", "cause")}
    for k, heading in enumerate(table.headings):
        cells = dict.fromkeys(row.cell(k) for row in rows)
        if k in others or len(cells) > _MOST_KINDS:
            continue
        remedy = f"If it tells the planned ones, give {OPTION} kind=HEADING."
        doubtful = [cell for cell in cells if by_kind(cell, heading) == "planned"]
        if k == columns.get("kind"):
            remedy = 'If they were planned, write "planned" there.'
            doubtful = [cell for cell in cells if folded(cell) in _MAY_BE_PLANNED]
        if doubtful:
            count = counted(sum(row.cell(k) in doubtful for row in rows), "row")
            where = f'"{doubtful[0]}" or the like under "{heading}"'
            yield f"Taken as forced: {count} with {where}. {remedy}"
