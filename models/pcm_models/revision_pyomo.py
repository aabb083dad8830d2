"""Revision in Pyomo.

    minimise    sum z  ("changes"),  sum (up + down)  ("distance"),  or index(L)  ("index")
    subject to  y_ij = ln a_ij + up_ij - down_ij,  up + down <= M z,  z binary,  sum z <= max_changes,
                index(L) <= target,  ln low <= y <= ln high

The binaries exist only where changes are counted or a scale is given.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyomo.environ as pyo
from numpy.typing import ArrayLike

from pcm_models import indices_pyomo
from pcm_models.arrays import floats, log_bounds, pairs_where
from pcm_models.judgments_pyomo import add_log_matrix, add_scale


def build(
    judgments: ArrayLike,
    index: str = "entropy",
    *,
    target: float | None = None,
    minimize: str = "distance",
    max_changes: int | None = None,
    low: ArrayLike = 1 / 9,
    high: ArrayLike = 9.0,
    scale: Sequence[float] | None = None,
    labels: Sequence[str] | None = None,
) -> pyo.ConcreteModel:
    """`y[i, j]`, i < j, is the log of a revised judgment. A missing one (NaN) is free of charge.

    `low` and `high` are finite and contain the stated ratios; equal bounds lock a pair. `target` bounds the
    index's expression, which for "koczkodaj" is t = -ln(1 - K).
    """
    (A,) = floats(judgments)
    cells = pairs_where(np.ones(A.shape, bool))
    m = pyo.ConcreteModel("revision")
    add_log_matrix(m, np.nan_to_num(np.log(A)), cells, *log_bounds(A, low, high), labels)
    stated = {p: float(np.log(A[c])) for p, c in zip(m.pairs, cells, strict=True) if np.isfinite(A[c])}
    m.known = pyo.Set(initialize=list(stated), dimen=2)
    m.up = pyo.Var(m.known, bounds=lambda m, *p: (0, max(m.y[p].ub - stated[p], 0)), initialize=0)
    m.down = pyo.Var(m.known, bounds=lambda m, *p: (0, max(stated[p] - m.y[p].lb, 0)), initialize=0)

    @m.Constraint(m.known)
    def move(m: Any, *p: Any) -> Any:
        return m.y[p] == stated[p] + m.up[p] - m.down[p]

    m.inconsistency = pyo.Expression(expr=indices_pyomo.FORMS[index](m))
    objectives = {"distance": sum(m.up[p] + m.down[p] for p in m.known), "index": m.inconsistency}

    if minimize == "changes" or max_changes is not None or scale is not None:
        m.z = pyo.Var(m.known, domain=pyo.Binary)
        objectives["changes"] = sum(m.z.values())

        @m.Constraint(m.known)
        def only_if_changed(m: Any, *p: Any) -> Any:
            return m.up[p] + m.down[p] <= max(m.up[p].ub, m.down[p].ub) * m.z[p]

        if max_changes is not None and stated:
            m.few_changes = pyo.Constraint(expr=sum(m.z.values()) <= max_changes)
        if scale is not None:
            add_scale(
                m, scale, chosen=lambda p: m.z[p] if p in stated else 1, otherwise=lambda p: stated.get(p, 0)
            )
    if target is not None:
        m.acceptable = pyo.Constraint(expr=m.inconsistency <= target)
    m.objective = pyo.Objective(expr=objectives[minimize])
    return m
