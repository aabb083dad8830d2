"""HiGHS's options, which more than one interface needs."""

from typing import Any

# The smallest tolerances that HiGHS accepts; its default gap of 1e-4 would pass a wrong revision.
HIGHS = {
    "primal_feasibility_tolerance": 1e-10,
    "dual_feasibility_tolerance": 1e-10,
    "mip_feasibility_tolerance": 1e-9,
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 1e-9,
}


def new_highs(options: dict[str, Any]) -> Any:
    """A silent HiGHS without a modelling layer, at our tolerances and with these further options."""
    import highspy

    highs = highspy.Highs()
    highs.silent()
    for name, value in (HIGHS | options).items():
        highs.setOptionValue(name, value)
    return highs
