"""The variable judgments y_ij = ln a_ij, which the CVXPY models of completion and revision share."""

from collections.abc import Sequence

import cvxpy as cp
import numpy as np

from pcm_models.arrays import Array, Pair


def bounded_logs(pairs: list[Pair], lower: Array, upper: Array, start: Array) -> cp.Variable:
    cells = tuple(np.transpose(pairs))
    y = cp.Variable(len(pairs), name="y", bounds=[lower[cells], upper[cells]])
    y.value = np.clip(start[cells], lower[cells], upper[cells])
    return y


def on_scale(
    y: cp.Expression,
    scale: Sequence[float],
    chosen: cp.Expression | float = 1.0,
    otherwise: Array | float = 0.0,
) -> list[cp.Constraint]:
    """Each y picks one value of the scale where `chosen` is 1, and equals `otherwise` where it is 0."""
    pick = cp.Variable((y.size, len(scale)), boolean=True, name="pick")
    return [
        (pick.sum(axis=1) == chosen).set_label("one_value"),
        (y == pick @ np.log(scale) + cp.multiply(otherwise, 1 - chosen)).set_label("on_scale"),
    ]
