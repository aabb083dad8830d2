"""`read_survey`: a row for each respondent, or a row for each answer."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any

import numpy as np

from pcm_opt.arguments import Array, one_of
from pcm_opt.errors import InputError
from pcm_opt.io.cells import (
    Cell,
    as_serial_date,
    complaint,
    is_summary,
    is_text,
    is_value,
    key_of,
    label_of,
    number_of,
    read_cell,
    shown,
)
from pcm_opt.io.documents import is_ours
from pcm_opt.io.judgments import judgment_of
from pcm_opt.io.pairs import PairList, pair_list, role_of
from pcm_opt.io.questions import Question, question_groups
from pcm_opt.io.rounding import unrounded
from pcm_opt.io.shapes import refuse_overlong
from pcm_opt.io.sheet import Sheet
from pcm_opt.io.source import Found, Source, open_source
from pcm_opt.notation import format_ratio, listing, plural
from pcm_opt.survey.answers import Survey, refuse_large_survey

# Headings in the surveys that we write.
WEIGHT_HEADING, UNUSABLE_HEADING = "pcm-opt respondent weight", "pcm-opt unusable"
_ROWS_SEARCHED = 30
_ID_HEADINGS = {"id", "name", "responseid", "response_id", "email", "no", "no.", "#", "nr", "nr."}


@dataclass
class _Answers:
    """Answer k is `cells[k]`, given by respondent `who[k]` on the items `first[k]` and `second[k]`."""

    sheet: Sheet
    header: int | None
    labels: list[str]
    names: list[str]
    rows: list[int]  # one row of each respondent
    who: Array
    first: Array
    second: Array
    cells: list[Cell]
    place: Callable[[int], str]


def _ratio(cell: Cell, signed: str | None) -> float | str:
    """The ratio that a cell stands for, NaN for none, or what is wrong with it."""
    value = number_of(cell)
    if signed and value is not None:
        if not 1 <= abs(value) < 1000:
            return f"{shown(cell)} is not on the signed scale, on which 1 means equal and a blank no answer."
        return abs(value) if (value < 0) == (signed == "left") else 1 / abs(value)
    reading = judgment_of(cell)
    if reading is None or reading.kind == "date" or as_serial_date(reading):
        return complaint(cell)
    if reading.kind == "interval":
        return f"{shown(cell)} is an interval, which a survey does not take. Give one ratio."
    return unrounded(reading) if reading.values else np.nan


def _refuse_unstated_signs(answers: _Answers, numbers: Array) -> None:
    """A few negative numbers among fractions are slips. Otherwise they are a scale with a direction."""
    negative, fractions = numbers < 0, np.count_nonzero((numbers > 0) & (numbers < 1))
    if negative.any() and (
        negative.sum() >= fractions or len(np.unique(answers.who[negative])) > 1 + len(answers.names) / 10
    ):
        k = int(negative.argmax())
        raise InputError(
            f"In {answers.place(k)}: {shown(answers.cells[k])} suggests the signed scale, whose direction "
            "cannot be "
            "guessed. Give signed='left' (--signed left) if a negative number favours the left item, or "
            "else 'right'."
        )


def _column(answers: _Answers, heading: str) -> list[Cell] | None:
    keys = [] if answers.header is None else [key_of(cell) for cell in answers.sheet.rows[answers.header]]
    if key_of(heading) not in keys:
        return None
    column = keys.index(key_of(heading))
    return [answers.sheet.cell(row, column) for row in answers.rows]


def _survey(answers: _Answers, signed: str | None, weights: str | None, notices: list[str]) -> Survey:
    if not answers.names:
        raise InputError("The survey has no respondents. Add a row for each under the header.")
    refuse_large_survey(len(answers.names), len(answers.labels))
    distinct = {cell: k for k, cell in enumerate(dict.fromkeys(answers.cells))}
    codes = np.fromiter(map(distinct.__getitem__, answers.cells), int, len(answers.cells))
    numbers, meanings = (
        np.array([number_of(c) for c in distinct], float),
        [_ratio(c, signed) for c in distinct],
    )
    ratios = np.array([np.nan if isinstance(x, str) else x for x in meanings])
    if not signed:
        _refuse_unstated_signs(answers, numbers[codes])
        for changed, meaning in (
            (np.abs(ratios - numbers) > 1e-9, "a rounded fraction"),
            (numbers == 0, "no answer"),
        ):
            if count := int(changed[codes].sum()):
                k = int(changed[codes].argmax())
                exact = f", {format_ratio(ratios[codes[k]])}" * (meaning != "no answer")
                notices.append(
                    f"Read {shown(answers.cells[k])} in {answers.place(k)} as {meaning}{exact}; "
                    f"{plural(count, 'cell')} in all."
                )

    problems: dict[int, str] = {}
    for k in np.flatnonzero(np.array([isinstance(x, str) for x in meanings])[codes]).tolist():
        problems.setdefault(int(answers.who[k]), f"In {answers.place(k)}: {meanings[codes[k]]}")
    given = np.flatnonzero(~np.isnan(ratios[codes]))
    who, first, second, values = (
        answers.who[given],
        answers.first[given],
        answers.second[given],
        ratios[codes[given]],
    )
    upper = (who, np.minimum(first, second), np.maximum(first, second))
    matrices = np.full((len(answers.names), *(len(answers.labels),) * 2), np.nan)
    matrices[upper] = oriented = np.where(first <= second, values, 1 / values)
    for k in np.flatnonzero(np.abs(oriented / matrices[upper] - 1) > 1e-5).tolist():
        pair = f"{answers.labels[first[k]]!r} against {answers.labels[second[k]]!r}"
        problems.setdefault(
            int(who[k]),
            f"In {answers.place(int(given[k]))}: {pair} is answered twice, and the answers differ.",
        )
    problems |= {
        k: label_of(cell) for k, cell in enumerate(_column(answers, UNUSABLE_HEADING) or ()) if cell != ""
    }
    matrices[list(problems)] = np.nan

    shares = None
    if (column := _column(answers, weights or WEIGHT_HEADING)) is not None:
        shares = [number_of(cell) for cell in column]
        for k, share in enumerate(shares):
            if share is None or share < 0:
                shares[k] = 0.0
                problems.setdefault(
                    k,
                    f"In {answers.sheet.place(answers.rows[k])}: the weight {shown(column[k])} is not a "
                    "number, 0 or more.",
                )
    elif weights:
        raise InputError(f"There is no column {weights!r} to take the respondents' weights from.")
    survey = Survey(matrices, answers.labels, answers.names, shares)
    survey.unusable |= {answers.names[k]: reason for k, reason in sorted(problems.items())}
    return survey


def _names(sheet: Sheet, rows: list[int], column: int | None) -> list[str]:
    """A name that is blank or taken gets its row number, so that each respondent can be told apart."""
    if column is None:
        return [str(number) for number in range(1, len(rows) + 1)]
    names: dict[str, None] = {}
    for row in rows:
        name = label_of(sheet.cell(row, column))
        while not name or name in names:
            name = f"{name} (row {row + 1})".strip()
        names[name] = None
    return list(names)


def _id_column(sheet: Sheet, top: int, rows: Sequence[int], asked: set[int]) -> int | None:
    others = [c for c in range(len(sheet.rows[top])) if c not in asked]
    named = [c for c in others if role_of(sheet.cell(top, c)) == "respondent"]
    named += [c for c in others if key_of(sheet.cell(top, c)) in _ID_HEADINGS]
    if named or not others or others[0] > min(asked):
        return named[0] if named else None
    cells = [sheet.cell(row, others[0]) for row in rows]
    return others[0] if len(set(cells)) == len(cells) else None


def _wide(sheet: Sheet, top: int, questions: list[Question], asked: set[int], notices: list[str]) -> _Answers:
    columns, header = [question.column for question in questions], sheet.rows[top]
    rows = [row for row in range(top + 1, len(sheet.rows)) if sheet.rows[row] and sheet.rows[row] != header]
    identity = _id_column(sheet, top, rows, asked)

    def is_no_respondent(row: int) -> bool:
        cells = [sheet.cell(row, column) for column in columns]
        name = sheet.cell(row, identity or 0)
        if is_summary(name):
            return UNUSABLE_HEADING not in header
        is_note = (
            len(sheet.rows[row]) == 1 and is_text(sheet.rows[row][0]) and " " in str(name) and row > rows[0]
        )
        is_heading = all(map(is_text, cells)) or (
            name == "" and any(map(is_text, cells)) and not any(map(is_value, cells))
        )
        return is_heading or (is_note and identity is None)

    # Question texts come first, and totals first or last.
    if skipped := [row for row in dict.fromkeys(rows[:3] + rows[-5:]) if is_no_respondent(row)]:
        notices.append(f"Left out, as no respondent: {', '.join(sheet.place(row) for row in skipped)}.")
        rows = [row for row in rows if row not in skipped]
    refuse_overlong(sheet, rows, len(header))
    labels: dict[str, str] = {}
    for question in questions:
        for key, label in zip(question.keys, question[1:], strict=True):
            labels.setdefault(key, label)
    refuse_large_survey(len(rows), len(labels))
    if ignored := [
        label_of(cell) for c, cell in enumerate(header) if c not in asked and c != identity and cell != ""
    ]:
        notices.append(f"Columns that are no comparisons: {listing(ignored, 6)}.")
    first, second = np.array([[list(labels).index(key) for key in question.keys] for question in questions]).T
    return _Answers(
        sheet,
        top,
        list(labels.values()),
        _names(sheet, rows, identity),
        rows,
        np.repeat(np.arange(len(rows)), len(columns)),
        np.tile(first, len(rows)),
        np.tile(second, len(rows)),
        [cells[c] if c < len(cells) else "" for cells in map(sheet.rows.__getitem__, rows) for c in columns],
        lambda k: sheet.place(rows[k // len(columns)], columns[k % len(columns)]),
    )


def _long(pairs: PairList, notices: list[str]) -> _Answers:
    sheet, column = pairs.sheet, pairs.columns["respondent"]
    answers = list(pairs.answers(notices))
    positions: dict[Cell, int] = {}
    respondents: dict[str, int] = {}
    names: list[str] = []
    rows, who = [], []
    for answer in answers:
        if (name := sheet.cell(answer.row, column)) not in positions:
            if name == "":
                raise InputError(
                    f"In {sheet.place(answer.row, column)}: the respondent is blank. Name them in each row."
                )
            positions[name] = respondents.setdefault(key_of(name), len(names))
            if positions[name] == len(names):
                names.append(label_of(name))
                rows.append(answer.row)
        who.append(positions[name])
    first, second = (np.array([answer[side] for answer in answers]) for side in (1, 2))
    return _Answers(
        sheet,
        pairs.header,
        pairs.labels,
        names,
        rows,
        np.array(who),
        first,
        second,
        [a.cell for a in answers],
        lambda k: sheet.place(answers[k].row, pairs.columns["value"]),
    )


def _holds_judgments(sheet: Sheet, top: int, column: int) -> bool:
    readings = [read_cell(sheet.cell(row, column)) for row in range(top + 1, min(top + 200, len(sheet.rows)))]
    filled = [reading for reading in readings if reading.kind != "missing"]
    values = [abs(reading.values[0]) for reading in filled if reading.kind == "number"]
    return (
        sum(0.1 <= value <= 9 for value in values) > 0.8 * len(filled)
        and role_of(sheet.cell(top, column)) is None
    )


def _tables(sheet: Sheet) -> list[Found[_Answers]]:
    pairs = pair_list(sheet)
    if pairs and "respondent" not in pairs.columns and pairs.header is not None:
        named = [c for c, cell in enumerate(sheet.rows[pairs.header]) if key_of(cell) in _ID_HEADINGS]
        pairs.columns |= {"respondent": named[0]} if named else {}
    long = (
        [Found(f"{sheet.span([pairs.start, len(sheet.rows) - 1])} (long form)", partial(_long, pairs))]
        if pairs and "respondent" in pairs.columns
        else []
    )
    if pairs and (pairs.named or pairs.columns["first"] == pairs.columns["second"]):
        return long
    tops = islice((row for row, cells in enumerate(sheet.rows) if cells), _ROWS_SEARCHED)
    found = {top: question_groups(sheet.rows[top], partial(_holds_judgments, sheet, top)) for top in tops}
    top = max(found, key=lambda top: sum(map(len, found[top])), default=0)
    asked = {question.column for group in found.get(top, ()) for question in group}
    return [
        Found(
            f"{sheet.place(top, group[0].column)} "
            f"({listing(dict.fromkeys(x for q in group for x in q[1:]), 3)})",
            partial(_wide, sheet, top, group, asked),
        )
        for group in found.get(top, ())
    ] or long


def _from_document(data: dict[str, Any], notices: list[str]) -> Survey:
    survey = Survey(*(data.get(key) for key in ("matrices", "labels", "respondents", "respondent_weights")))
    if isinstance(unusable := data.get("unusable"), dict):
        survey.unusable |= {name: str(unusable[name]) for name in survey.respondents if name in unusable}
    return survey


def surveys_in(source: Source, signed: str | None = None, weights: str | None = None) -> list[Found[Survey]]:
    document = source.document
    if is_ours(document) or (isinstance(document, dict) and "matrices" in document):
        data = document.get("survey", document)
        if not (isinstance(data, dict) and "matrices" in data):
            return []
        if signed or weights:
            raise InputError("This JSON holds ratios and any weights itself. Leave out signed and weights.")
        return [Found("the JSON object", partial(_from_document, data))]

    def read(table: Found[_Answers], notices: list[str]) -> Survey:
        return _survey(table.read(notices), signed, weights, notices)

    return [Found(table.where, partial(read, table)) for sheet in source.sheets for table in _tables(sheet)]


def read_survey(
    path: Any,
    signed: str | None = None,
    *,
    respondent_weights: str | None = None,
    sheet: str | int | None = None,
    grid: int | None = None,
    encoding: str | None = None,
) -> Survey:
    """Read respondents under "A vs B" or "a_b" headers, or rows of respondent, first, second, value.

    Values are ratios. On the signed scale, `signed="left"` says that -k makes the left item k times as
    important, and "right" the opposite. `respondent_weights` names a column. The other arguments are those
    of `read_pcm`.

    >>> import io
    >>> survey = read_survey(io.StringIO("id,a vs b\\np,-3\\nq,2"), signed="left")
    >>> survey.respondents, survey.matrices[:, 0, 1].tolist()
    (('p', 'q'), [3.0, 0.5])
    """
    signed = None if signed is None else one_of("signed", signed, ("left", "right"))
    if not isinstance(respondent_weights, str | None):
        raise InputError("Here respondent_weights names a column. Give numbers to analyze_survey.")
    source = open_source(path, sheet, encoding)
    if not (found := surveys_in(source, signed, respondent_weights)):
        raise InputError(
            "Found no survey in the file. Give headers such as 'A vs B' or 'a_b' over a row for each "
            "respondent, or the columns respondent, first, second, value."
        )
    survey = source.chosen(found, grid)
    survey._origin = source.origin
    return survey
