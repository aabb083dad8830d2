"""Solve a tableau, and list the unused routes that are closest to being worth it: near_misses.py TABLEAU"""

import sys

import numpy as np

import pcm_opt as po

problem = po.read_transport(sys.argv[1])
result = po.solve_transport(problem)
print(f"The plan costs {result.cost:g}.")
unused = np.argwhere((result.plan == 0) & np.isfinite(problem.cost))
for i, j in sorted(unused, key=lambda route: result.reduced_costs[tuple(route)])[:3]:
    print(
        f"{problem.sources[i]!r} to {problem.sinks[j]!r} has the reduced cost {result.reduced_costs[i, j]:g}."
    )
