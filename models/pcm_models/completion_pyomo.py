"""Completion in Pyomo.

    minimise    index(L)
    subject to  L_ij = ln a_ij where known,  L_ij = y_ij = -L_ji where missing,  ln low <= y <= ln high

It is convex for all indices but "entropy". With a scale it is a mixed-integer problem, for SCIP.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from pcm_models import indices_pyomo
from pcm_models.arrays import Triad, floats, log_bounds, pairs_where
from pcm_models.judgments_pyomo import add_log_matrix, add_scale


def build(
    judgments: ArrayLike,
    index: str = "entropy",
    *,
    low: ArrayLike = 0.0,
    high: ArrayLike = np.inf,
    scale: Sequence[float] | None = None,
    start: ArrayLike = 1.0,
    settled: Mapping[Triad, float] | None = None,
    labels: Sequence[str] | None = None,
) -> pyo.ConcreteModel:
    """NaN marks a missing judgment; `y[i, j]`, i < j, is its log.

    `low`, `high` and `start` are ratios, each one number or a matrix. `scale` lists the only ratios
    allowed. `settled` caps triads for the later rounds of a lexicographic Koczkodaj completion.
    """
    (A,) = floats(judgments)
    m = pyo.ConcreteModel("completion")
    logs = np.log(np.where(np.isnan(A), start, A))
    add_log_matrix(m, logs, pairs_where(np.isnan(A)), *log_bounds(A, low, high), labels)

    inconsistency = indices_pyomo.koczkodaj(m, settled) if settled else indices_pyomo.FORMS[index](m)
    if scale is not None:
        add_scale(m, scale, chosen=lambda pair: 1, otherwise=lambda pair: 0)
    m.objective = pyo.Objective(expr=inconsistency)
    return m
