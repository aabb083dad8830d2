"""Runs a CVXPY or Pyomo model, and reports in one vocabulary. Each library is imported on first use."""

from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal

from pcm_opt.arguments import ENGINES, one_of
from pcm_opt.errors import InputError

# "lp" and "milp" are linear, "convex" has exponentials or squares, and "global" needs branching on them.
Kind = Literal["lp", "milp", "convex", "nlp", "global"]


@dataclass(frozen=True)
class Outcome:
    """`status` is the solver's claim, never a proof: the caller checks the point that was loaded.

    "solved" and "stopped" (at a limit) come with a point; "infeasible" and "empty" (a limit was reached
    first) do not. `bound` is the lower bound of a branching solver.
    """

    status: Literal["solved", "stopped", "infeasible", "empty"]
    solver: str
    objective: float = float("nan")
    bound: float = float("-inf")

    @property
    def has_point(self) -> bool:
        return self.status in ("solved", "stopped")


def run(
    engine: str,
    model: Any,
    kind: Kind,
    solver: str | None,
    time_limit: float | None = None,
    duals: bool = False,
) -> Outcome:
    """Solve `model` in place. Pyomo fills `model.dual` when `duals` is set; CVXPY always has them."""
    if engine == "cvxpy":
        from pcm_opt.solvers.cvxpy_runner import run_cvxpy

        return run_cvxpy(model, kind, solver, time_limit)
    from pcm_opt.solvers.pyomo_runner import run_pyomo

    return run_pyomo(model, kind, solver, time_limit, duals)


def builder(name: str, engine: str) -> Any:
    """The `build` function of a model in `pcm_models`."""
    return import_module(f"pcm_models.{name}_{engine}").build


def chosen_engine(engine: str, solver: str | None) -> str:
    if one_of("engine", engine, ENGINES) in ("cvxpy", "pyomo"):
        if solver is not None and not isinstance(solver, str):
            raise InputError(f"solver is a name, such as 'highs'; got {solver!r}.")
        return engine
    if solver is not None:
        raise InputError(
            f"The solver {solver!r} runs a model: name engine='cvxpy' or engine='pyomo' with it."
        )
    return "sinkhorn"


def has_nlp_extra() -> bool:
    return find_spec("unopy") is not None
