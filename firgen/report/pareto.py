"""The plot of a sweep."""

import io
import math
from collections import defaultdict
from collections.abc import Sequence

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from firgen.optimize.explore import Finding, pareto_front


def pareto_plot(findings: Sequence[Finding], title: str) -> bytes:
    """A PNG of adders against attenuation, or else length, or else bits: whichever is swept."""
    axis = next((key for key in ("attenuation_db", "taps", "bits") if _varies(findings, key)), "taps")
    figure = Figure(figsize=(7, 4.2), dpi=130, layout="constrained")
    axes = figure.subplots()
    by_bits: dict[int, list[tuple[float, int, bool]]] = defaultdict(list)
    for each in findings:
        if each.design is not None:
            by_bits[each.point.bits].append(
                (getattr(each.point, axis), each.design.adders.total, each.is_proved)
            )
    for index, (bits, marks) in enumerate(sorted(by_bits.items())):
        places, adders, proved = zip(*marks, strict=True)
        # Later series are smaller, so that points which coincide all stay visible.
        size, colour = 25 + 35 * (len(by_bits) - 1 - index), f"C{index}"
        faces = [colour if each else "none" for each in proved]
        axes.scatter(
            places, adders, size, edgecolors=colour, facecolors=faces, label=f"{bits} bits", zorder=2
        )
    wants_more = axis == "attenuation_db"
    front = _front([mark[:2] for marks in by_bits.values() for mark in marks], wants_more)
    if front:
        axes.step(
            *zip(*front, strict=True),
            where="post",
            color="black",
            linewidth=1,
            label=f"best for its {'attenuation' if wants_more else axis}",
        )
        best = pareto_front(findings)
        stars = [
            (getattr(each.point, axis), each.design.adders.total)
            for each in findings
            if each.design and each.point in best
        ]
        axes.scatter(
            [x for x, _ in stars],
            [y for _, y in stars],
            260,
            marker="s",
            facecolors="none",
            edgecolors="black",
            label="Pareto front",
        )
        axes.legend(
            title="hollow: not proved",
            title_fontsize="small",
            fontsize="small",
            loc="upper left",
            bbox_to_anchor=(1, 1),
            labelspacing=1.2,
        )
    axes.set(title=title, xlabel="attenuation (dB)" if wants_more else axis, ylabel="adders")
    for each_axis in (axes.xaxis, axes.yaxis):
        each_axis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    image = io.BytesIO()
    figure.savefig(image, format="png")
    return image.getvalue()


def _varies(findings: Sequence[Finding], key: str) -> bool:
    return len({getattr(each.point, key) for each in findings}) > 1


def _front(marks: list[tuple[float, int]], wants_more: bool) -> list[tuple[float, int]]:
    front, fewest = [], math.inf
    for place, adders in sorted(marks, key=lambda mark: (-mark[0] if wants_more else mark[0], mark[1])):
        if adders < fewest:
            front.append((place, adders))
            fewest = adders
    return front
