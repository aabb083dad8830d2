"""The transport LP in CVXPY.

    minimise    sum c_ij x_ij
    subject to  sum_j x_ij = s_i,  sum_i x_ij = d_j,  x >= 0

With unequal totals, the larger side's equations become capacities (<=).
"""

import cvxpy as cp
import numpy as np
from numpy.typing import ArrayLike

from pcm_models.arrays import floats, is_capacity


def build(cost: ArrayLike, supply: ArrayLike, demand: ArrayLike) -> cp.Problem:
    """An infinite cost forbids a route. The constraints are supply, demand, and then any forbidden routes.

    >>> round(float(build([[1, 3], [2, 1]], [1, 2], [2, 1]).solve(solver="HIGHS")), 6)
    4.0
    """
    C, s, d = floats(cost, supply, demand)
    forbidden = np.isinf(C)
    X = cp.Variable(C.shape, nonneg=True, name="x")

    shipped, received = X.sum(axis=1), X.sum(axis=0)
    constraints = [
        (shipped <= s if is_capacity(s, d) else shipped == s).set_label("supply"),
        (received <= d if is_capacity(d, s) else received == d).set_label("demand"),
    ]
    if forbidden.any():
        constraints.append((X[forbidden] == 0).set_label("forbidden"))
    return cp.Problem(cp.Minimize(cp.sum(cp.multiply(np.where(forbidden, 0, C), X))), constraints)
