"""Completion against SCIP and AHPy, how far the proofs reach, and large matrices."""

from functools import partial

import ahpy
import numpy as np

import pcm_opt as po
from common import header, noisy, peak_bytes, race, race_header, row, seconds, sized, timed, with_gaps

SCIP_SECONDS = 200


def against_peers() -> None:
    rng = np.random.default_rng(0)
    A = with_gaps(noisy(sized(6, 3), 1)[0], 1, rng)
    ours, result = timed(partial(po.complete, A, bounds=(1 / 9, 9)))
    theirs, scip = timed(
        partial(
            po.complete, A, bounds=(1 / 9, 9), engine="pyomo", solver="scip_direct", time_limit=SCIP_SECONDS
        ),
        1,
    )
    assert result.optimality == "global" and abs(scip.value - result.value) < 1e-5
    race("proof, n = 6, one unknown", ours, theirs, "SCIP" + ", unfinished" * (theirs > SCIP_SECONDS), 500)

    pcm = po.PCM(with_gaps(noisy(sized(20, 6), 1)[0], sized(95, 5), rng))
    pairs = {(pcm.labels[i], pcm.labels[j]): pcm[i, j] for i, j in np.argwhere(np.triu(pcm.values > 0, 1))}
    theirs, peer = timed(lambda: ahpy.Compare("", pairs, precision=6), 1)
    for index, target in (("ci", 100), ("entropy", 20)):
        ours, result = timed(partial(po.complete, pcm.values, index=index))
        weights = po.weights(result.pcm, "eigenvector")
        assert index != "ci" or np.allclose(weights, [peer.local_weights[x] for x in pcm.labels], atol=1e-3)
        race(f'n = 20, half missing, `index="{index}"`', ours, theirs, "AHPy", target)


def reach() -> None:
    header("Unknowns", "Proved by default", "Median time", "Longest")
    rng = np.random.default_rng(1)
    for unknowns in sized(range(3, 9), [2]):
        cases = [with_gaps(A, unknowns, rng) for n in (6, 7, 8, 9) for A in noisy(n, 3, unknowns)]
        times, results = zip(*(timed(partial(po.complete, A), 1) for A in cases), strict=True)
        proved = sum(result.optimality == "global" for result in results)
        row(unknowns, f"{proved} of {len(cases)}", seconds(float(np.median(times))), seconds(max(times)))


def large() -> None:
    header("Half missing, I_H, local", "Time", "Peak memory")
    for n in sized((150, 300), [20]):
        A = with_gaps(noisy(n, 1)[0], n * (n - 1) // 4, np.random.default_rng(2))
        job = partial(po.complete, A)
        row(f"n = {n}", seconds(timed(job)[0]), f"{peak_bytes(job) / A.nbytes:.0f} matrices of n x n")


if __name__ == "__main__":
    race_header()
    against_peers()
    reach()
    large()
