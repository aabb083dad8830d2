"""The inconsistency indices in Pyomo, for a model with the set `m.I` and the log matrix `m.L`.

Each adds its variables and constraints, and returns an expression. Minimised over those variables, the
expression is the index, so it can serve as an objective or be bounded by a target.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import compute_bounds_on_expr

from pcm_models.arrays import Triad, scaling_start, triads


def _reach(m: Any) -> float:
    """The largest |L_ij| that the bounds allow. A global solver needs every variable bounded by it."""
    ends = [end for cell in m.L.values() for end in compute_bounds_on_expr(cell)]
    return math.inf if None in ends else max(map(abs, ends)) + 1


def _add_scales(m: Any) -> None:
    u, v = scaling_start(np.array([[pyo.value(m.L[i, j]) for j in m.I] for i in m.I]))
    reach = 3 * _reach(m) + math.log(len(m.I))
    m.u = pyo.Var(m.I, bounds=(-reach, reach), initialize=dict(zip(m.I, u.tolist(), strict=True)))
    m.v = pyo.Var(m.I, bounds=(-reach, reach), initialize=dict(zip(m.I, v.tolist(), strict=True)))
    m.v[m.I.first()].fix(0)  # the gauge: u + c and v - c give the same matrix


def _add_log_weights(m: Any) -> None:
    reach = 2 * _reach(m)
    m.x = pyo.Var(m.I, bounds=(-reach, reach), initialize=0)
    m.x[m.I.first()].fix(0)


def entropy(m: Any) -> Any:
    """I_H = 1 + sum s ln s / (n ln n), for the doubly stochastic s_ij = exp(u_i + L_ij + v_j). Not convex."""
    n = len(m.I)
    _add_scales(m)
    m.s = pyo.Var(m.I, m.I, bounds=(0, 1), initialize=1 / n)

    @m.Constraint(m.I, m.I)
    def scaling(m: Any, i: Any, j: Any) -> Any:
        return m.s[i, j] == pyo.exp(m.u[i] + m.L[i, j] + m.v[j])

    @m.Constraint(m.I)
    def rows(m: Any, i: Any) -> Any:
        return sum(m.s[i, j] for j in m.I) == 1

    @m.Constraint(list(m.I)[1:])  # the first follows from the rest
    def columns(m: Any, j: Any) -> Any:
        return sum(m.s[i, j] for i in m.I) == 1

    return 1 + sum(s * pyo.log(s) for s in m.s.values()) / (n * math.log(n))


def transport(m: Any) -> Any:
    """I_T = phi / (n ln n) - 1, for phi = min sum exp(u_i + L_ij + v_j) - sum u - sum v - n."""
    n = len(m.I)
    _add_scales(m)
    mass = sum(pyo.exp(m.u[i] + m.L[i, j] + m.v[j]) for i in m.I for j in m.I)
    return (mass - sum(m.u[i] + m.v[i] for i in m.I) - n) / (n * math.log(n)) - 1


def ci(m: Any) -> Any:
    """CI = (lambda - n) / (n - 1), for the least lambda with (A w)_i <= lambda w_i, where w = exp(x)."""
    n = len(m.I)
    _add_log_weights(m)
    m.eigenvalue = pyo.Var(domain=pyo.NonNegativeReals, initialize=n)

    @m.Constraint(m.I)
    def perron(m: Any, i: Any) -> Any:
        return sum(pyo.exp(m.L[i, j] + m.x[j] - m.x[i]) for j in m.I) <= m.eigenvalue

    return (m.eigenvalue - n) / (n - 1)


def gci(m: Any) -> Any:
    """GCI = min sum (L_ij - x_i + x_j)^2 / ((n - 1)(n - 2)), over all i and j."""
    n = len(m.I)
    _add_log_weights(m)
    return sum((m.L[i, j] - m.x[i] + m.x[j]) ** 2 for i in m.I for j in m.I if i != j) / ((n - 1) * (n - 2))


def koczkodaj(m: Any, settled: Mapping[Triad, float] | None = None) -> Any:
    """t = max |L_ij + L_jk - L_ik|, so that K = 1 - exp(-t). A settled triad obeys its own cap, not t."""
    items, caps = list(m.I), settled or {}
    m.t = pyo.Var(domain=pyo.NonNegativeReals)
    m.triads = pyo.Set(initialize=triads(len(items)))

    @m.Constraint(m.triads, [1, -1])
    def cycle(m: Any, i: int, j: int, k: int, sign: int) -> Any:
        a, b, c = items[i], items[j], items[k]
        return sign * (m.L[a, b] + m.L[b, c] - m.L[a, c]) <= caps.get((i, j, k), m.t)

    return m.t


FORMS = {"entropy": entropy, "transport": transport, "ci": ci, "gci": gci, "koczkodaj": koczkodaj}
