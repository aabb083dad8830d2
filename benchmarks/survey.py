"""Surveys of five items as the number of respondents grows, against AHPy on one respondent at a time."""

import tempfile
from functools import partial
from itertools import combinations
from pathlib import Path

import ahpy

import pcm_opt as po
from common import header, noisy, on_scale, row, seconds, sized, timed

if __name__ == "__main__":
    sample = [
        {(str(i), str(j)): A[i, j] for i, j in combinations(range(5), 2)} for A in on_scale(noisy(5, 1000))
    ]
    each = timed(lambda: [ahpy.Compare("", pairs) for pairs in sample])[0] / len(sample)
    header("Respondents", "Reading CSV", "Scoring", "Both, per respondent", "Scoring against AHPy")
    for count in sized((10_000, 100_000, 400_000), [100]):
        with tempfile.TemporaryDirectory() as folder:
            po.write(po.Survey(on_scale(noisy(5, count))), path := Path(folder, "survey.csv"))
            reading, survey = timed(partial(po.read_survey, path))
        scoring = timed(partial(po.analyze_survey, survey))[0]
        row(
            f"{count:,}",
            seconds(reading),
            seconds(scoring),
            seconds((reading + scoring) / count),
            f"{each * count / scoring:.0f}x faster",
        )
