"""Solver options that more than one interface needs."""

# The smallest tolerances that HiGHS accepts; its default gap of 1e-4 would pass a wrong revision.
HIGHS = {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
}
