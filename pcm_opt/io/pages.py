"""A result's data as pages of cells, laid out so that our readers get the same data back."""

import math
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pcm_opt.arguments import Array
from pcm_opt.completion.compare import Comparison
from pcm_opt.completion.result import Completion
from pcm_opt.display import Block, Result, Table
from pcm_opt.io.cells import Cell, read_cell
from pcm_opt.io.margins import COST_CORNER, PLAN_CORNER
from pcm_opt.io.questions import Question, question_groups
from pcm_opt.io.responses import UNUSABLE_HEADING, WEIGHT_HEADING
from pcm_opt.io.rounding import unrounded
from pcm_opt.pcm import PCM, Pair
from pcm_opt.revision.result import Revision
from pcm_opt.survey.answers import Survey
from pcm_opt.survey.result import SurveyAnalysis
from pcm_opt.transport.problem import TransportProblem
from pcm_opt.transport.result import Transport


class Page(NamedTuple):
    """`marks` says of a (row, column) that it was "filled" or "changed"."""

    name: str
    rows: list[list[Cell]]
    marks: dict[Pair, str]


@lru_cache(maxsize=4096)
def _judgment(ratio: float) -> Cell:
    """A ratio of exactly 0.333 is written as a fraction, or the reader would take it for 1/3."""
    if math.isnan(ratio):
        return "?"
    return (
        ratio
        if math.isclose(unrounded(read_cell(ratio)), ratio, rel_tol=1e-12)
        else str(Fraction(repr(ratio)))
    )


def _matrix(name: str, pcm: PCM, filled: Collection[Pair] = (), changed: Collection[Pair] = ()) -> Page:
    rows: list[list[Cell]] = [["", *pcm.labels]]
    for label, cells in zip(pcm.labels, pcm._cells().tolist(), strict=True):
        rows.append([label, *(cell if isinstance(cell, str) else _judgment(cell) for cell in cells)])
    marks = dict.fromkeys(filled, "filled") | dict.fromkeys(changed, "changed")
    return Page(
        name, rows, {(a + 1, b + 1): mark for (i, j), mark in marks.items() for a, b in ((i, j), (j, i))}
    )


def _tableau(name: str, corner: str, problem: TransportProblem, cells: Array) -> Page:
    rows: list[list[Cell]] = [[corner, *problem.sinks, "Supply"]]
    for source, row, supply in zip(problem.sources, cells.tolist(), problem.supply.tolist(), strict=True):
        rows.append([source, *("-" if x == math.inf else x for x in row), supply])
    return Page(name, [*rows, ["Demand", *problem.demand.tolist()]], {})


def _extras(survey: Survey, result: SurveyAnalysis | None) -> Iterator[list[Cell]]:
    """What follows the answers: first the headings, then the cells of each respondent."""
    shares = survey.respondent_weights
    scores = ["verdict", "I_H", "CR", "revision", *(f"weight of {label}" for label in survey.labels)]
    yield [*[WEIGHT_HEADING] * (shares is not None), *scores * bool(result), UNUSABLE_HEADING]
    scored = {name: k for k, name in enumerate(result.respondents)} if result else {}
    for position, name in enumerate(survey.respondents):
        cells: list[Cell] = [] if shares is None else [float(shares[position])]
        if result and (k := scored.get(name)) is not None:
            changes = result.revisions[name].changes if name in result.revisions else ()
            cells += [result.verdicts[k], float(result.entropy[k]), float(result.cr[k])]
            cells += ["; ".join(map(str, changes)), *result.weights[k].tolist()]
        elif result:
            cells += [f"not scored: {result.excluded[name]}", *[""] * (len(scores) - 1)]
        yield [*cells, survey.unusable.get(name, "")]


def _answers(name: str, survey: Survey, result: SurveyAnalysis | None, matrices: Array) -> Page:
    """A row for each respondent; or for each answer, where a label like "a vs b" spoils the header."""
    labels, pairs = survey.labels, list(combinations(range(len(survey.labels)), 2))
    upper = (slice(None), *np.triu_indices(len(labels), 1))
    stated, values = survey.matrices[upper], matrices[upper]
    headings, *extras = _extras(survey, result)
    header: list[Cell] = ["respondent", *(f"{labels[i]} vs {labels[j]}" for i, j in pairs), *headings]
    questions = [Question(k, labels[i], labels[j]) for k, (i, j) in enumerate(pairs, 1)]
    is_wide = question_groups(header, lambda _: True) == [questions]
    rows: list[list[Cell]] = [header if is_wide else ["respondent", "first", "second", "value", *headings]]
    for respondent, ratios, extra in zip(survey.respondents, values.tolist(), extras, strict=True):
        cells = ["" if ratio != ratio else _judgment(ratio) for ratio in ratios]
        if is_wide:
            rows.append([respondent, *cells, *extra])
        else:
            rows += [[respondent, *q[1:], cell, *extra] for q, cell in zip(questions, cells, strict=True)]
    marks = {
        ((1 + r, 1 + k) if is_wide else (1 + r * len(pairs) + k, 3)): "filled"
        if np.isnan(stated[r, k])
        else "changed"
        for r, k in np.argwhere((values != stated) & ~np.isnan(values)).tolist()
    }
    return Page(name, rows, marks)


def repaired_answers(result: SurveyAnalysis) -> list[Page]:
    """The answers with blanks filled and revisions made, if there are any."""
    if not (result.blanks.any() or result.revisions):
        return []
    matrices, position = (
        result.survey.matrices.copy(),
        {x: k for k, x in enumerate(result.survey.respondents)},
    )
    matrices[[position[name] for name in result.respondents]] = result.matrices
    for name, revision in result.revisions.items():
        matrices[position[name]] = revision.pcm.values
    return [_answers("Repaired", result.survey, None, matrices)]


def data_pages(result: Result) -> list[Page]:
    if isinstance(result, Completion):
        return [_matrix("Matrix", result.pcm, result.entries)]
    if isinstance(result, Revision):
        return [
            _matrix("Matrix", result.pcm, result.original.missing, [change.pair for change in result.changes])
        ]
    if isinstance(result, Comparison):
        pages = [_matrix(index, each.pcm, each.entries) for index, each in result.completions.items()]
        for page in pages:
            page.rows[0][0] = f"completed by {page.name}"
        return pages
    if isinstance(pcm := getattr(result, "pcm", result), PCM):
        return [_matrix("Matrix", pcm)]
    if isinstance(result, Transport):
        return [_tableau("Plan", PLAN_CORNER, result.problem, result.plan), *data_pages(result.problem)]
    if isinstance(result, TransportProblem):
        return [_tableau("Costs", COST_CORNER, result, result.cost)]
    if isinstance(result, SurveyAnalysis):
        return [_answers("Respondents", result.survey, result, result.survey.matrices)]
    return [_answers("Respondents", result, None, result.matrices)] if isinstance(result, Survey) else []


def report_page(name: str, blocks: Sequence[Block]) -> Page:
    """What the terminal shows, as cells of text."""
    rows: list[list[Cell]] = []
    for block in blocks:
        lines = [[block.title], block.header, *block.rows] if isinstance(block, Table) else [[block]]
        rows += [[*line] for line in lines if line]
        rows.append([])
    return Page(name, rows, {})
