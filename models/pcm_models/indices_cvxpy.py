"""The inconsistency indices in CVXPY, as functions of L = ln A.

Each returns an expression and constraints. Minimised over its own variables, the expression is the index,
so it can serve as an objective or be bounded by a target.
"""

from collections.abc import Mapping

import cvxpy as cp
import numpy as np

from pcm_models.arrays import Pair, Triad, scaling_start, triads

Form = tuple[cp.Expression, list[cp.Constraint]]


def skew(pairs: list[Pair], y: cp.Expression, n: int) -> cp.Expression:
    """The n x n matrix with y at `pairs`, -y at their mirrors, and zeros elsewhere."""
    from scipy.sparse import csr_array

    cells = [i * n + j for i, j in pairs]
    place = csr_array((np.ones(len(pairs)), (cells, np.arange(len(pairs)))), shape=(n * n, len(pairs)))
    upper = cp.reshape(place @ y, (n, n), order="C")
    return upper - upper.T


def _outer_sum(u: cp.Expression, v: cp.Expression) -> cp.Expression:
    """The matrix of u_i + v_j."""
    n = u.size
    return cp.reshape(u, (n, 1), order="C") @ np.ones((1, n)) + np.ones((n, 1)) @ cp.reshape(
        v, (1, n), order="C"
    )


def entropy(L: cp.Expression) -> Form:
    """I_H = 1 + sum s ln s / (n ln n), for the doubly stochastic s_ij = exp(u_i + L_ij + v_j). Not convex."""
    n = L.shape[0]
    u, v = cp.Variable(n, name="u"), cp.Variable(n, name="v")
    u.value, v.value = scaling_start(L.value)
    log_S = L + _outer_sum(u, v)
    S = cp.exp(log_S)
    # A product, because with nlp=True a divisor becomes a variable, on which UNO fails.
    return 1 + cp.sum(cp.multiply(S, log_S)) * (1 / (n * np.log(n))), [
        (cp.sum(S, axis=1) == 1).set_label("rows"),
        (cp.sum(S, axis=0)[1:] == 1).set_label("columns"),  # the first follows from the rest
        (v[0] == 0).set_label("gauge"),
    ]


def transport(L: cp.Expression) -> Form:
    """I_T = phi / (n ln n) - 1, for phi = min sum exp(u_i + L_ij + v_j) - sum u - sum v - n."""
    n = L.shape[0]
    u, v = cp.Variable(n, name="u"), cp.Variable(n, name="v")
    phi = cp.sum(cp.exp(L + _outer_sum(u, v))) - cp.sum(u) - cp.sum(v) - n
    return phi / (n * np.log(n)) - 1, [(v[0] == 0).set_label("gauge")]


def ci(L: cp.Expression) -> Form:
    """CI = (lambda - n) / (n - 1), for the least lambda with (A w)_i <= lambda w_i, where w = exp(x)."""
    n = L.shape[0]
    x, eigenvalue = cp.Variable(n, name="x"), cp.Variable(name="eigenvalue")
    return (eigenvalue - n) / (n - 1), [
        (cp.sum(cp.exp(L + _outer_sum(-x, x)), axis=1) <= eigenvalue).set_label("perron"),
        (x[0] == 0).set_label("gauge"),
    ]


def gci(L: cp.Expression) -> Form:
    """GCI = min sum (L_ij - x_i + x_j)^2 / ((n - 1)(n - 2)), over all i and j."""
    n = L.shape[0]
    x = cp.Variable(n, name="x")
    return cp.sum_squares(L + _outer_sum(-x, x)) / ((n - 1) * (n - 2)), [(x[0] == 0).set_label("gauge")]


def koczkodaj(L: cp.Expression, settled: Mapping[Triad, float] | None = None) -> Form:
    """t = max |L_ij + L_jk - L_ik|, so that K = 1 - exp(-t). A settled triad obeys its own cap, not t."""
    settled = settled or {}
    every = triads(L.shape[0])
    i, j, k = np.transpose(every)
    t = cp.Variable(nonneg=True, name="t")
    cap = t * np.array([T not in settled for T in every], float) + np.array(
        [settled.get(T, 0) for T in every]
    )
    cycle = L[i, j] + L[j, k] - L[i, k]
    return t, [(cycle <= cap).set_label("above"), (-cycle <= cap).set_label("below")]


FORMS = {"entropy": entropy, "transport": transport, "ci": ci, "gci": gci, "koczkodaj": koczkodaj}
