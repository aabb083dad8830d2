"""Revision by Koczkodaj's index, which is linear: straight to HiGHS, with no modelling layer."""

import numpy as np

from pcm_opt.errors import ConvergenceError
from pcm_opt.revision.program import Solved
from pcm_opt.revision.request import Request
from pcm_opt.search.effort import Effort
from pcm_opt.search.space import SAATY, SAME
from pcm_opt.search.triads import cycles_of

_WORK_PER_NODE_AND_TRIAD = 1_000


def solve_milp(effort: Effort, request: Request, level: float | None) -> Solved | None:
    """Each judgment takes a mix of moves: to a value of the scale, or else to either end of its range."""
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array, eye_array, hstack

    space, cycles = request.space, cycles_of(request.space)
    k, stated = len(space.all), space.stated
    ends = np.tile(np.log(SAATY), (k, 1)) if space.on_scale else np.c_[space.low, space.high]
    inside = (ends >= space.low[:, None] - SAME) & (ends <= space.high[:, None] + SAME)
    owner, option = np.nonzero(inside & (np.abs(ends - stated[:, None]) > SAME))
    lengths, moves = ends[owner, option] - stated[owner], len(owner)
    owned = csr_array((np.ones(moves), (owner, np.arange(moves))), shape=(k, moves))
    shifts, now = csr_array(cycles.matrix) @ (owned * lengths), cycles.offset + cycles.matrix @ stated

    # The variables are the share of each move, whether each judgment changes, and the worst cycle t.
    def over(shares: object = 0.0, changes: object = 0.0, worst: float = 0.0) -> np.ndarray:
        return np.r_[np.broadcast_to(shares, moves), np.broadcast_to(changes, k), worst]  # type: ignore[call-overload]

    tail = np.c_[np.zeros((len(now), k)), -np.ones(len(now))]
    constraints = [
        LinearConstraint(hstack([shifts, csr_array(tail)]), ub=-now),
        LinearConstraint(hstack([-shifts, csr_array(tail)]), ub=now),
        LinearConstraint(hstack([owned, -eye_array(k, k + 1)]), ub=0),
        LinearConstraint(over(changes=space.charged), ub=request.most_changes),
    ]
    if level is not None:
        # Redundant, but it tightens the relaxation: a triad that fails must have a judgment changed.
        failing = np.abs(cycles.matrix[np.abs(now) > level + SAME])
        constraints.append(
            LinearConstraint(np.c_[np.zeros((len(failing), moves)), failing, np.zeros(len(failing))], lb=1)
        )
    objective = {
        "changes": over(changes=space.charged),
        "distance": over(shares=np.abs(lengths) * space.charged[owner]),
        "index": over(worst=1.0),
    }[request.minimize]
    limit = {"node_limit": int(min(effort.work / _WORK_PER_NODE_AND_TRIAD / len(now), 1e9)) + 1}
    if effort.time_limit is not None:
        limit = {"time_limit": max((effort.time_limit - effort.seconds) / 2, 1.0)}  # type: ignore[dict-item]
    effort.report(f"{request.minimize}, by HiGHS", np.inf, 0.0)
    result = milp(
        objective,
        constraints=constraints,
        integrality=over(space.on_scale, 1),
        bounds=Bounds(0, over(1, 1, np.inf if level is None else level)),
        options={"mip_rel_gap": 0, **limit},
    )
    if result.status == 2:
        return None
    if result.x is None:
        raise ConvergenceError(
            "HiGHS found no revision in the work allowed. Give a time_limit, or a higher target."
        )
    point = stated + (owned @ (result.x[:moves] * lengths)) * (result.x[moves:-1] > 0.5)
    return Solved(point, result.fun, result.mip_dual_bound, result.status == 0, "highs")
