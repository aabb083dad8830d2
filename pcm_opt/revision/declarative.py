"""Revision by a CVXPY or Pyomo model."""

from typing import Any

import numpy as np

from pcm_opt import solvers
from pcm_opt.revision.program import Solved
from pcm_opt.revision.request import Request
from pcm_opt.search.space import SAATY


def has_integers(request: Request) -> bool:
    return request.space.on_scale or request.minimize == "changes" or request.cap is not None


def build_model(engine: str, request: Request, level: float | None, **options: Any) -> Any:
    space = request.space
    return solvers.builder("revision", engine)(
        request.pcm.values,
        request.measure.form,
        target=level,
        minimize=request.minimize,
        max_changes=request.cap,
        low=np.exp(request.logs(space.low)),
        high=np.exp(request.logs(space.high)),
        scale=SAATY.tolist() if space.on_scale else None,
        **options,
    )


def solve_model(
    engine: str, solver: str | None, time_limit: float | None, request: Request, level: float | None
) -> Solved | None:
    kind = solvers.kind_of(engine, request.measure.form, has_integers(request), solver)
    model = build_model(engine, request, level)
    outcome = solvers.run(engine, model, kind, solver, time_limit)
    if outcome.status == "infeasible":
        return None
    if not outcome.has_point:
        raise solvers.UnfinishedError(
            f"{outcome.solver} found no revision in time. Raise time_limit, or use engine='sinkhorn'."
        )
    logs = np.zeros(request.space.logs.shape)
    logs[np.triu_indices(len(logs), 1)] = solvers.variable(model, "y")
    proved = outcome.status == "solved" and kind != "nlp"
    bound = outcome.objective if proved and kind in ("lp", "convex") else outcome.bound
    return Solved(
        logs[request.space.rows, request.space.columns], outcome.objective, bound, proved, outcome.solver
    )
