"""Figures of matrices and surveys."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from pcm_opt import thresholds
from pcm_opt.arguments import Array
from pcm_opt.indices import SYMBOLS
from pcm_opt.pcm import PCM, Pair
from pcm_opt.report.drawing import COLOURS, Panel, bars, bars_height, heat_map, map_size, name_ticks
from pcm_opt.revision.result import Revision
from pcm_opt.scaling.engine import cores
from pcm_opt.survey.result import SurveyAnalysis

_MOST_POINTS = 2000


def weights_panel(labels: Sequence[str], series: Mapping[str, Array], title: str) -> Panel:
    def draw(figure: Any) -> None:
        axes = figure.subplots()
        bars(axes, labels, series)
        axes.set(title=title, xlabel="weight")

    return Panel(f"{title}. Each set of weights sums to 1.", (7, bars_height(len(labels), len(series))), draw)


def core_of(pcm: PCM) -> Array:
    """n S, which is 1 everywhere for a consistent matrix."""
    return len(pcm) * cores(np.log(pcm.values)[None]).plan[0]


def core_panel(pcm: PCM, title: str, framed: Collection[Pair] = (), beside: PCM | None = None) -> Panel:
    """`beside` is a matrix whose picture must have the same colour scale."""

    def draw(figure: Any) -> None:
        from matplotlib.patches import Rectangle

        core, axes = core_of(pcm), figure.subplots()
        extremes = np.log2(np.maximum([core, core if beside is None else core_of(beside)], 1 / 16))
        reach = int(min(max(np.ceil(np.abs(extremes).max()), 1), 4))
        image = heat_map(
            axes,
            extremes[0],
            pcm.labels,
            pcm.labels,
            lambda i, j: f"{core[i, j]:.2f}",
            cmap="RdBu_r",
            vmin=-reach,
            vmax=reach,
        )
        for i, j in framed if len(pcm) <= 40 else ():
            for row, column in ((i, j), (j, i)):
                axes.add_patch(Rectangle((column - 0.46, row - 0.46), 0.92, 0.92, fill=False, linewidth=1.2))
        steps = range(-reach, reach + 1)
        scale = figure.colorbar(image, label="n × S  (1 = fits the other judgments)")
        scale.set_ticks(steps, labels=[f"{2**k}" if k >= 0 else f"1/{2**-k}" for k in steps])
        axes.set_title(title)

    caption = (
        f"{title}. Consistent judgments give 1 in every cell. Red: the row is favoured over the column more "
        "than the other judgments imply. Blue: less."
    )
    return Panel(
        caption + " Framed cells were filled or changed." * bool(framed), map_size(len(pcm), len(pcm)), draw
    )


def tradeoff_panel(revision: Revision) -> Panel:
    def draw(figure: Any) -> None:
        axes, values = figure.subplots(), [option.value for option in revision.tradeoff]
        axes.plot(values, "o-", color=COLOURS[0], label="lowest found")
        if revision.target is not None:
            axes.axhline(revision.target, color=COLOURS[5], linestyle="--", label="target")
        axes.set(
            xticks=range(len(values)),
            xlabel="changes allowed",
            ylabel=SYMBOLS[revision.index],
            ylim=(0, None),
        )
        axes.set_title("What each further change buys")
        axes.legend(frameon=False)

    return Panel("The lowest index with at most so many changes.", (6, 3.5), draw)


def spread_panel(result: SurveyAnalysis) -> Panel:
    labels = result.survey.labels

    def draw(figure: Any) -> None:
        axes, places = figure.subplots(), np.arange(len(labels))
        low, lower, median, upper, high = np.percentile(result.weights, [5, 25, 50, 75, 95], axis=0)
        axes.hlines(places, low, high, color=COLOURS[4], label="middle 90%")
        axes.barh(places, upper - lower, 0.4, lower, color=COLOURS[4], label="middle 50%")
        axes.plot(median, places, "|", color="black", markersize=12, label="median")
        axes.plot(result.group_weights["judgments"], places, "D", color=COLOURS[5], label="group")
        name_ticks(axes.yaxis, labels)
        axes.set(
            title="Respondents' weights", xlabel="weight", xlim=(0, None), ylim=(len(labels) - 0.5, -0.5)
        )
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))

    return Panel(
        "How far the respondents' weights spread around the group's.", (7, bars_height(len(labels), 2)), draw
    )


def consistency_panel(result: SurveyAnalysis) -> Panel:
    step = -(-len(result.cr) // _MOST_POINTS)

    def draw(figure: Any) -> None:
        axes, verdicts = figure.subplots(), np.array(result.verdicts[::step])
        looks = {
            "acceptable": (0, "o"),
            "borderline": (1, "s"),
            "too inconsistent": (5, "^"),
            "cannot be judged": (3, "x"),
        }
        for word, count in result.counts.items():
            points = (values[::step][verdicts == word] for values in (result.cr, result.entropy))
            axes.scatter(
                *points,
                14,
                COLOURS[looks[word][0]],
                marker=looks[word][1],
                alpha=0.7,
                label=f"{word}: {count:,}",
            )
        limit = thresholds.threshold("entropy", len(result.survey.labels), result.random_index)
        axes.axvline(thresholds.CR_THRESHOLD, color="grey", linestyle="--", linewidth=1)
        axes.axhline(limit, color="grey", linestyle="--", linewidth=1)
        axes.set(title="Respondents' inconsistency", xlabel="CR", ylabel="I_H")
        axes.legend(frameon=False, fontsize=9)

    shown = "One mark for each respondent" if step == 1 else f"One mark for every {step} respondents"
    return Panel(f"{shown}. The dashed lines are the thresholds for a complete matrix.", (7, 4.2), draw)
