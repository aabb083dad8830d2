"""Published figures, small builders, and slow but plain reference implementations."""

import json
from pathlib import Path

import numpy as np
from hypothesis import strategies as st

import pcm_opt as po

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples" / "data"
MATRICES, COMPLETIONS, REVISIONS, TRANSPORT = (
    json.loads((ROOT / "tests" / "data" / f"{name}.json").read_text())
    for name in ("matrices", "completions", "revisions", "transport")
)
SAATY = [1 / k for k in range(9, 1, -1)] + list(range(1, 10))
ENGINES = ("sinkhorn", "cvxpy", "pyomo")


def upper(*rows, labels=None):
    """A matrix from the rows of its upper triangle, such as upper("2 1/3", "?")."""
    cells = [
        [None] * (k + 1) + [None if x == "?" else x for x in row.split()] for k, row in enumerate([*rows, ""])
    ]
    return po.PCM(cells, labels)


def matrix(case):
    return upper(*case["upper"], labels=case.get("labels"))


def problem(name):
    case = TRANSPORT[name]
    return po.TransportProblem(*(case.get(key) for key in ("cost", "supply", "demand", "sources", "sinks")))


def random_matrix(n, seed, noise=1.0, missing=0):
    """Gaps never touch the first row, so the items stay connected."""
    rng = np.random.default_rng(seed)
    x, errors = rng.normal(0, 0.7, n), np.triu(rng.normal(0, noise, (n, n)), 1)
    return hidden(np.exp(x[:, None] - x + errors - errors.T), missing, rng)


def random_judgments(n, seed, missing=0):
    rng = np.random.default_rng(seed)
    logs = np.triu(np.log(rng.choice(SAATY, (n, n))), 1)
    return hidden(np.exp(logs - logs.T), missing, rng)


def hidden(A, count, rng):
    pairs = [(i, j) for i in range(1, len(A)) for j in range(i + 1, len(A))]
    for k in rng.permutation(len(pairs))[:count]:
        A[pairs[k]] = A[pairs[k][::-1]] = np.nan
    return A


def with_values(A, pairs, values):
    """A stack with one matrix for each row of `values`."""
    values = np.atleast_2d(values)
    stack = np.repeat(np.asarray(A)[None], len(values), axis=0)
    for k, (i, j) in enumerate(pairs):
        stack[:, i, j], stack[:, j, i] = values[:, k], 1 / values[:, k]
    return stack


def plain_core(A, sweeps=3000):
    S = np.array(A, dtype=float)
    for _ in range(sweeps):
        S /= S.sum(axis=-2, keepdims=True)
        S /= S.sum(axis=-1, keepdims=True)
        if np.abs(S.sum(axis=-2) - 1).max() < 1e-13:
            return S
    raise AssertionError("the reference did not converge")


def plain_entropy(A):
    """I_H as the paper prints it."""
    S = plain_core(A)
    n = S.shape[-1]
    return 1 + (S * np.log2(S)).sum(axis=(-2, -1)) / (n * np.log2(n))


seeds = st.integers(0, 2**32 - 1)
matrices = st.builds(random_matrix, st.integers(3, 8), seeds, st.floats(0.05, 1.2))
consistent_matrices = st.builds(random_matrix, st.integers(3, 8), seeds, st.just(0.0))
