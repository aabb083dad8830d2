"""The exceptions. Each message names the place, the cause and the remedy."""


class PcmOptError(Exception):
    """The base of every error that pcm-opt raises on purpose."""


class InputError(PcmOptError, ValueError):
    """The data or an option is invalid, ambiguous or past a limit."""


class InfeasibleError(PcmOptError):
    """The problem is well formed, but nothing meets its constraints."""


class ConvergenceError(PcmOptError):
    """An iteration stopped short of its tolerance."""


class SolverError(PcmOptError):
    """A solver is missing or failed, or its answer did not pass our check."""
