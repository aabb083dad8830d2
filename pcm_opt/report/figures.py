"""Which figures a result has, and how they become Matplotlib figures and files."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pcm_opt.analysis import Analysis, analyze
from pcm_opt.completion.compare import Comparison
from pcm_opt.completion.result import Completion
from pcm_opt.errors import InputError
from pcm_opt.montecarlo import Study
from pcm_opt.pcm import PCM
from pcm_opt.priorities import by_method
from pcm_opt.report.drawing import Panel
from pcm_opt.report.judgment_panels import (
    consistency_panel,
    core_panel,
    spread_panel,
    tradeoff_panel,
    weights_panel,
)
from pcm_opt.report.study_panels import distances_panel, scatter_panel, sweeps_panel
from pcm_opt.report.transport_panels import gaps_panel, path_panel, plan_panel, prices_panel
from pcm_opt.revision.result import Revision
from pcm_opt.survey.result import SurveyAnalysis
from pcm_opt.transport.result import Transport
from pcm_opt.verification.result import Verification

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_CORE = "Where the inconsistency sits: the core S"
# No date, and no address of the library, so that the same result gives the same file.
_NO_METADATA = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None},
    "png": {"Software": None},
}


def _of_revision(result: Revision) -> dict[str, Panel]:
    before, moved = result._completed_before, result._moved
    series = {"before": result.weights_before, "after": result.weights}
    return {
        "weights": weights_panel(result.pcm.labels, series, "Weights before and after"),
        "core_before": core_panel(before, "The core S before", moved, result.pcm),
        "core": core_panel(result.pcm, "The core S after", moved, before),
    } | ({"tradeoff": tradeoff_panel(result)} if result.tradeoff else {})


def panels(result: Any) -> dict[str, Panel]:
    if isinstance(result, Analysis | Completion):
        completion = result.completion if isinstance(result, Analysis) else result
        pcm = (completion or result).pcm
        series = result.weights if isinstance(result, Analysis) else by_method(pcm)
        return {
            "weights": weights_panel(pcm.labels, series, "Weights by method"),
            "core": core_panel(pcm, _CORE, completion.entries if completion else ()),
        }
    if isinstance(result, Revision):
        return _of_revision(result)
    if isinstance(result, Comparison):
        series = {index: completion.weights for index, completion in result.completions.items()}
        return {
            "weights": weights_panel(
                result.completions["entropy"].pcm.labels, series, "Weights by the index minimised"
            )
        }
    if isinstance(result, SurveyAnalysis):
        core = core_panel(result.group.pcm, "The core S of the group's matrix")
        return {"weights": spread_panel(result), "consistency": consistency_panel(result), "core": core}
    if isinstance(result, Transport):
        return {"plan": plan_panel(result), "prices": prices_panel(result)}
    if isinstance(result, Verification):
        return {"gaps": gaps_panel(result)} | ({"path": path_panel(result)} if result.path else {})
    if isinstance(result, Study):
        return {
            "distances": distances_panel(result),
            "sweeps": sweeps_panel(result),
            "scatter": scatter_panel(result),
        }
    return {}


def _required_panels(result: Any) -> dict[str, Panel]:
    if not (found := panels(analyze(result) if isinstance(result, PCM) else result)):
        raise InputError(
            f"A {type(result).__name__} has no figures. Give a PCM, or the result of a solver or an analysis."
        )
    return found


def drawn(panel: Panel) -> "Figure":
    from matplotlib.figure import Figure

    figure = Figure(panel.size, layout="constrained")
    panel.draw(figure)
    return figure


def figures(result: Any) -> dict[str, "Figure"]:
    """The plots of a result's HTML report as Matplotlib figures, by name. They do not touch pyplot's state.

    >>> import pcm_opt as po
    >>> list(figures(po.analyze([[1, 2, 3], [None, 1, 4], [None, None, 1]])))
    ['weights', 'core']
    """
    return {name: drawn(panel) for name, panel in _required_panels(result).items()}


def save(figure: "Figure", file: Any, kind: str) -> None:
    import matplotlib

    # As text, an SVG's labels use the viewer's fonts, which cover more scripts than Matplotlib's.
    with (
        matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "pcm-opt"}),
        warnings.catch_warnings(),
    ):
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=130, metadata=_NO_METADATA[kind])


def save_picture(result: Any, path: Path) -> None:
    """All of a result's figures, one below the other."""
    from matplotlib.figure import Figure

    found = list(_required_panels(result).values())
    widths, heights = zip(*(panel.size for panel in found), strict=True)
    figure = Figure((max(widths), sum(heights)), layout="constrained")
    for panel, part in zip(
        found, figure.subfigures(len(found), squeeze=False, height_ratios=heights).flat, strict=True
    ):
        panel.draw(part)
    save(figure, path, path.suffix[1:])
