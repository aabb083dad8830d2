"""CVXPY and Pyomo against the Sinkhorn engine as n grows. Times include building the model, but no import."""

from functools import partial

import pcm_opt as po
from common import header, row, seconds, sized, timed
from transport import points

ENGINES = ("sinkhorn", "cvxpy", "pyomo")

if __name__ == "__main__":
    header("Problem", "n", *ENGINES)
    for name, alpha, sizes in (("LP", 0, (10, 100, 300)), ("E-OT, alpha = 0.1", 0.1, (10, 30, 100))):
        for engine in ENGINES:
            po.solve_transport(*points(3), alpha=alpha, engine=engine)
        for n in sized(sizes, sizes[:1]):
            jobs = (partial(po.solve_transport, *points(n), alpha=alpha, engine=engine) for engine in ENGINES)
            row(name, n, *(seconds(timed(job)[0]) for job in jobs))
