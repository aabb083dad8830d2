"""Completion in CVXPY.

    minimise    index(L)
    subject to  L_ij = ln a_ij where known,  L_ij = y_ij = -L_ji where missing,  ln low <= y <= ln high

All indices give DCP models but "entropy", which is an NLP: solve it with `nlp=True`.
"""

from collections.abc import Mapping, Sequence

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from pcm_models import indices_cvxpy
from pcm_models.arrays import Triad, floats, log_bounds, pairs_where
from pcm_models.judgments_cvxpy import bounded_logs, on_scale


def build(
    judgments: ArrayLike,
    index: str = "transport",
    *,
    low: ArrayLike = 0.0,
    high: ArrayLike = np.inf,
    scale: Sequence[float] | None = None,
    start: ArrayLike = 1.0,
    settled: Mapping[Triad, float] | None = None,
) -> cp.Problem:
    """NaN marks a missing judgment; `y` holds their logs, row by row along the upper triangle.

    `low`, `high` and `start` are ratios, each one number or a matrix. `scale` lists the only ratios
    allowed. `settled` caps triads for the later rounds of a lexicographic Koczkodaj completion.

    >>> problem = build([[1, 2, np.nan], [1 / 2, 1, 3], [np.nan, 1 / 3, 1]])
    >>> _ = problem.solve(solver="CLARABEL")
    >>> np.exp(problem.var_dict["y"].value).round(2).tolist()
    [6.0]
    """
    (A,) = floats(judgments)
    unknown = pairs_where(np.isnan(A))
    y = bounded_logs(unknown, *log_bounds(A, low, high), np.log(np.broadcast_to(start, A.shape)))
    L = np.nan_to_num(np.log(A)) + indices_cvxpy.skew(unknown, y, len(A))

    inconsistency, constraints = (
        indices_cvxpy.koczkodaj(L, settled) if settled else indices_cvxpy.FORMS[index](L)
    )
    if scale is not None:
        constraints += on_scale(y, scale)
    return cp.Problem(cp.Minimize(inconsistency), constraints)
