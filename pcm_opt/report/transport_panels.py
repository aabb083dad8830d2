"""Figures of transport plans and of verifications."""

from typing import Any

import numpy as np

from pcm_opt.report.drawing import COLOURS, Panel, bars, bars_height, heat_map, map_size
from pcm_opt.transport.result import Transport
from pcm_opt.verification.result import Verification

_MOST_BARS = 100
_SMALLEST_GAP = 1e-17


def plan_panel(result: Transport) -> Panel:
    problem, plan = result.problem, result.plan

    def text(i: int, j: int) -> str:
        if problem.cost[i, j] == np.inf:
            return "×"
        return f"{plan[i, j]:.4g}" if plan[i, j] > 1e-4 * plan.max() else ""

    def draw(figure: Any) -> None:
        axes = figure.subplots()
        image = heat_map(
            axes, plan, problem.sources, problem.sinks, text, cmap="Blues", vmin=0, vmax=plan.max() or 1
        )
        figure.colorbar(image, label="amount shipped")
        axes.set_title(f"The plan, at a cost of {result.cost:.7g}")

    caption = (
        "Sources are rows and sinks are columns." + " A cross is a forbidden route." * problem._has_forbidden
    )
    return Panel(caption, map_size(*plan.shape), draw)


def prices_panel(result: Transport) -> Panel:
    problem = result.problem

    def draw(figure: Any) -> None:
        sides = (
            ("Supply", problem.sources, result.supply_prices),
            ("Demand", problem.sinks, result.demand_prices),
        )
        for axes, (side, labels, prices) in zip(figure.subplots(1, 2), sides, strict=True):
            prices = np.where(np.isfinite(prices), prices, np.nan)
            if len(labels) > _MOST_BARS:
                axes.plot(prices, range(1, len(prices) + 1), ".", color=COLOURS[0], markersize=3)
            else:
                bars(axes, labels, {side: prices})
            axes.axvline(0, color="black", linewidth=0.8)
            axes.set(title=f"{side} prices", xlabel="shadow price")

    caption = "One more unit at a source and at a sink changes the objective by the sum of their prices."
    return Panel(caption, (8, bars_height(max(problem.cost.shape))), draw)


def gaps_panel(verification: Verification) -> Panel:
    checks = verification.checks

    def draw(figure: Any) -> None:
        axes, places = figure.subplots(), np.arange(len(checks))
        gaps = np.clip(np.nan_to_num([check.gap for check in checks], nan=1.0), _SMALLEST_GAP, 1.0)
        axes.scatter(gaps, places, c=[COLOURS[0 if check.ok else 5] for check in checks], label="gap")
        axes.plot(
            [check.tolerance for check in checks],
            places,
            "|",
            color="black",
            markersize=12,
            label="tolerance",
        )
        axes.set_yticks(places, [check.name for check in checks], fontsize=8, parse_math=False)
        axes.set(xscale="log", ylim=(len(checks) - 0.5, -0.5), title="Each gap beside its tolerance")
        axes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))

    return Panel(
        "A check passes if its dot is left of its bar. Gaps are drawn from 1e-17 to 1.",
        (8.5, bars_height(len(checks), 0)),
        draw,
    )


def path_panel(verification: Verification) -> Panel:
    def draw(figure: Any) -> None:
        axes, path = figure.subplots(), verification.path
        alphas, floor = (
            [point.alpha for point in path],
            min(point.bound for point in path) * 1e-6 or _SMALLEST_GAP,
        )
        axes.loglog(
            alphas, [max(point.bound, floor) for point in path], "--", color="grey", label="proved bound"
        )
        axes.loglog(
            alphas, [max(point.excess, floor) for point in path], "o-", color=COLOURS[0], label="E-OT"
        )
        axes.set(xlabel="alpha", ylabel="cost above the LP", title="E-OT approaches the LP as alpha falls")
        axes.legend(frameon=False)

    return Panel("An excess below a millionth of the smallest bound is drawn at that level.", (6, 3.8), draw)
