"""`read_transport`: a tableau of unit costs, with a column of supplies and a row of demands."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

from pcm_opt.arguments import one_of
from pcm_opt.errors import InputError
from pcm_opt.io.amounts import amount_of, decimal_signs, is_ambiguous, is_forbidden
from pcm_opt.io.cells import Cell, label_of, read_cell, shown, text_of
from pcm_opt.io.documents import objects_with
from pcm_opt.io.shapes import refuse_overlong
from pcm_opt.io.sheet import Sheet
from pcm_opt.io.source import Found, Source, open_source
from pcm_opt.notation import listing, plain
from pcm_opt.transport.problem import TransportProblem

_WORDS = {
    "supply": "supply|supplies|capacit(?:y|ies)|availab(?:le|ility)|stock|output|angebot|offre|off?erta",
    "demand": "demands?|requirements?|required|needs?|allocation|nachfrage|bedarf|demande|demanda|domanda",
}
_SIDES = {
    side: re.compile(rf"(?:total |max\.? )?(?:{words})(?: ?[(\[].*| in \w+)?:?")
    for side, words in _WORDS.items()
}
_TOTAL = re.compile(r"(?:grand |row |column )?(?:totals?|totale|sums?|summe|somme|suma|gesamt|σ):?")
# The corners of the two tableaus in a file that we wrote.
PLAN_CORNER, COST_CORNER = "Plan (flows)", "Unit costs"


def _side_of(cell: Cell) -> str | None:
    if not isinstance(cell, str) or cell[:1].isdigit():
        return None
    return next((side for side, word in _SIDES.items() if word.fullmatch(plain(text_of(cell)[:100]))), None)


def _has_side(cells: list[Cell]) -> bool:
    return any(map(_side_of, cells))


def _is_number(cell: Cell) -> bool:
    return amount_of(cell) is not None


def _is_name(cell: Cell) -> bool:
    return cell != "" and not _is_number(cell)


def _is_note(cells: list[Cell]) -> bool:
    return not any(map(_is_number, cells)) and not all(map(is_forbidden, cells))


@dataclass
class _Table:
    """`header` is None without a row of names, and `side`, the column of names, is None without that."""

    sheet: Sheet
    header: int | None
    rows: list[int]

    def __post_init__(self) -> None:
        lines = [self.sheet.rows[row] for row in self.rows]
        self.names = [] if self.header is None else self.sheet.rows[self.header]
        # In the layout that we write, a place may have any name, even "Total" or "Demand".
        self.is_ours = self.names[:1] + self.names[-1:] + lines[-1][:1] == [COST_CORNER, "Supply", "Demand"]
        used = [c for c in range(max(map(len, lines))) if any(self.sheet.cell(r, c) != "" for r in self.rows)]
        named = [
            c for c in used if all(_is_name(x) and not is_forbidden(x) for x in self._column(c)[:-1][:50])
        ]
        self.side = next((c for c in named if _has_side(self._column(c))), None)
        if self.is_ours or (self.side is None and (used[0] in named or _has_side(self._column(used[0])))):
            self.side = used[0]
        if (
            self.side == 0
            and len(self.names) == max(map(len, lines)) - 1
            and _side_of(self.names[-1])
            and self.names[0] != ""
        ):
            self.names = ["", *self.names]  # no corner cell
        last = max(used[-1], len(self.names) - 1)
        self.columns = [
            c
            for c in range(used[0], last + 1)
            if c != self.side and (c in used or self.column_name(c) != "" or not self.names)
        ]
        self.notes = [c for c in self.columns if self.names and _is_note(self._column(c))]

    def _column(self, column: int) -> list[Cell]:
        return [self.sheet.cell(row, column) for row in self.rows]

    def row_name(self, row: int) -> Cell:
        return "" if self.side is None else self.sheet.cell(row, self.side)

    def column_name(self, column: int) -> Cell:
        return self.names[column] if column < len(self.names) else ""


def _is_header(filled: list[Cell]) -> bool:
    """Names alone; or numbered places, and then a name for the amounts."""
    return not any(map(_is_number, filled)) or (bool(_side_of(filled[-1])) and not _side_of(filled[0]))


def _tables(sheet: Sheet) -> Iterator[_Table]:
    """Runs of rows with numbers, each under its header. A blank row ends a run only after its amounts."""
    header: int | None = None
    rows: list[int] = []
    has_amounts = False
    for row, cells in enumerate(sheet.rows):
        if not (filled := [cell for cell in cells if cell != ""]):
            continue
        # Before the row of amounts, a row without one number is a slip to report, and no new header.
        is_inside = (
            bool(rows)
            and not has_amounts
            and (any(map(_is_number, filled)) or (header is not None and not _has_side(filled[1:])))
        )
        is_data = len(filled) > 1 and (is_inside or not _is_header(filled))
        if rows and (not is_data or (has_amounts and not sheet.rows[row - 1])):
            if len(rows) > 1:
                yield _Table(sheet, header, rows)
            header, rows, has_amounts = None, [], False
        if is_data:
            rows.append(row)
            has_amounts = has_amounts or (len(rows) > 1 and _has_side(filled))
        elif len(filled) > 1 and (header is None or not _has_side(sheet.rows[header]) or _has_side(filled)):
            header = row  # of two rows of names, the one with the word for the amounts
    if len(rows) > 1:
        yield _Table(sheet, header, rows)


def _without_totals(places: list[int], names: list[Cell]) -> list[int]:
    return [
        k for k, name in zip(places, names, strict=True) if not _TOTAL.fullmatch(plain(text_of(name)[:100]))
    ]


def _margin(places: list[int], names: list[Cell], what: str, table: _Table) -> tuple[int, str | None]:
    """The row or column of amounts, and the side that it names; without a name, the last one."""
    found = [(place, side) for place, name in zip(places, names, strict=True) if (side := _side_of(name))]
    if len(found) > 1 and not table.is_ours:
        raise InputError(
            f"In {table.sheet.span(table.rows)}: more than one {what} is named as amounts. Keep one."
        )
    return found[-1] if found else (places[-1], None)


def _decimal(table: _Table, cells: list[tuple[int, int]], decimal: str | None, notices: list[str]) -> str:
    sheet = table.sheet
    texts = {sheet.cell(*cell): cell for cell in reversed(cells)}
    doubtful = next(filter(is_ambiguous, reversed(texts)), None)
    if decimal or doubtful is None:
        return decimal or "."
    signs = decimal_signs(texts) or ({"."} if sheet.separator == "," and "." in text_of(doubtful) else set())
    if len(signs) != 1:
        raise InputError(
            f"In {sheet.place(*texts[doubtful])}: {shown(doubtful)} may be {amount_of(doubtful, '.'):g} or "
            f"{amount_of(doubtful, ','):g}. Say which sign marks decimals, with decimal='.' or decimal=','."
        )
    (sign,) = signs
    notices.append(
        f"Took {sign!r} as the decimal sign, so {shown(doubtful)} is {amount_of(doubtful, sign):g}."
    )
    return sign


def _problem(table: _Table, decimal: str | None, notices: list[str]) -> TransportProblem:
    sheet = table.sheet
    columns = [c for c in table.columns if c not in table.notes or _side_of(table.column_name(c))]
    if len(columns) < 2:
        raise InputError(
            f"In {sheet.span(table.rows)}: a tableau needs a column of costs and one of supplies."
        )
    row_names, column_names = [table.row_name(r) for r in table.rows], [table.column_name(c) for c in columns]
    bottom, below = _margin(table.rows, row_names, "row", table)
    right, beside = _margin(columns, column_names, "column", table)
    rows = table.rows if table.is_ours else _without_totals(table.rows, row_names)
    columns = columns if table.is_ours else _without_totals(columns, column_names)
    rows, columns = [r for r in rows if r != bottom], [c for c in columns if c != right]
    corner = amount_of(sheet.cell(bottom, right))
    if below and below == beside:
        raise InputError(f"In {sheet.span(table.rows)}: both margins are named as {below}. Rename one.")
    if left_out := [table.column_name(c) for c in table.columns if c not in (*columns, right)] + [
        table.row_name(r) for r in table.rows if r not in (*rows, bottom)
    ]:
        notices.append(f"Left out, as no places: {listing(map(label_of, left_out))}.")
    sign = _decimal(table, [(r, c) for r in (*rows, bottom) for c in (*columns, right)], decimal, notices)
    number = cache(partial(amount_of, decimal=sign))

    def read(row: int, column: int, is_cost: bool) -> float:
        cell = sheet.cell(row, column)
        if is_cost and is_forbidden(cell):
            return math.inf
        if (value := number(cell)) is None or (value < 0 and not is_cost):
            cause = "a date" if read_cell(cell).kind == "date" else "no cost" if is_cost else "no amount"
            remedy = "a number, or - to forbid the route" if is_cost else "a number, 0 or more"
            raise InputError(f"In {sheet.place(row, column)}: {shown(cell)} is {cause}. Write {remedy}.")
        return value

    if table.column_name(right) != "":
        refuse_overlong(sheet, table.rows, len(table.names))
    ends, feet = [read(r, right, False) for r in rows], [read(bottom, c, False) for c in columns]
    cost = [[read(r, c, True) for c in columns] for r in rows]
    if not (below and beside):
        if (
            corner is not None
            and not (below or beside)
            and not any(math.isclose(corner, sum(x), rel_tol=1e-3) for x in (ends, feet))
        ):
            raise InputError(
                f"In {sheet.span(table.rows)}: found no supplies and demands. Add a column Supply and a "
                "row Demand."
            )
        notices += ["Took the last column as the amounts of the rows."] * (not beside)
        notices += ["Took the last row as the amounts of the columns."] * (not below)
    down = None if table.side is None else [label_of(table.row_name(r)) for r in rows]
    across = [label_of(table.column_name(c)) for c in columns] if table.names else None
    if beside == "demand" or below == "supply":
        notices.append("The sinks are the rows here, so the tableau was transposed.")
        return TransportProblem(list(zip(*cost, strict=True)), feet, ends, across, down)
    return TransportProblem(cost, ends, feet, down, across)


def _from_object(member: dict[str, Any], notices: list[str]) -> TransportProblem:
    def cost(cell: Any) -> Any:
        return None if isinstance(cell, str) and is_forbidden(cell) else cell

    costs = [[cost(cell) for cell in row] if isinstance(row, list) else row for row in member["cost"]]
    if absent := [key for key in ("supply", "demand") if key not in member]:
        raise InputError(f'The JSON object has "cost" but no "{absent[0]}". Add it, as a list of amounts.')
    return TransportProblem(
        costs, member["supply"], member["demand"], member.get("sources"), member.get("sinks")
    )


def names_amounts(source: Source) -> bool:
    """Whether the file names a tableau's amounts. A criterion called Supply heads a row as well."""
    if isinstance(source.document, dict) and ("matrix" in source.document or "cost" in source.document):
        return "cost" in source.document
    for table in (table for sheet in source.sheets for table in _tables(sheet)):
        across, down = set(map(_side_of, table.names)), set(map(_side_of, map(table.row_name, table.rows)))
        if across - down - {None}:
            return True
    return bool(objects_with(source.document, "cost"))


def tableaus_in(source: Source, decimal: str | None = None) -> list[Found[TransportProblem]]:
    document = source.document
    document = document.get("problem", document) if isinstance(document, dict) else document
    if members := objects_with(document, "cost"):
        return [
            Found(f"JSON object {member.get('name', number)!r:.60}", partial(_from_object, member))
            for number, member in enumerate(members, 1)
        ]
    tables = [
        table for sheet in source.sheets for table in _tables(sheet) if PLAN_CORNER not in table.names[:1]
    ]
    named = [t for t in tables if any(map(_side_of, [*t.names, *map(t.row_name, t.rows)]))]
    return [
        Found(
            table.sheet.span([table.rows[0] if table.header is None else table.header, *table.rows]),
            partial(_problem, table, decimal),
        )
        for table in named or tables
    ]


def read_transport(
    path: Any,
    *,
    sheet: str | int | None = None,
    grid: int | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> TransportProblem:
    """Read a tableau: unit costs, a column Supply and a row Demand. Blank, - or M forbids a route.

    `decimal` is "." or ",", for a file in which 1,250 could be read either way. The other arguments are
    those of `read_pcm`.

    >>> import io
    >>> read_transport(io.StringIO(",X,Y,Supply\\nA,4,M,10\\nDemand,7,0,")).cost.tolist()
    [[4.0, inf]]
    """
    source = open_source(path, sheet, encoding)
    if not (found := tableaus_in(source, decimal and one_of("decimal", decimal, (".", ",")))):
        raise InputError("Found no tableau in the file. Give unit costs, a column Supply and a row Demand.")
    problem = source.chosen(found, grid)
    problem._origin = source.origin
    return problem
