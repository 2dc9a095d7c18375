"""Plots as SVG that can stand inside a page. Labels are never read as formulae.

Matplotlib's settings belong to the whole process, so none is changed: each figure is styled by
itself and has a renderer of its own, and several threads can draw at once.
"""

# mypy: allow-untyped-calls

import io
import re
from collections.abc import Sequence
from os.path import commonprefix
from typing import Any

import numpy as np
from lxml import etree
from matplotlib.axes import Axes
from matplotlib.backends.backend_svg import FigureCanvasSVG, RendererSVG
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.font_manager import findfont, get_font
from matplotlib.text import Text
from matplotlib.ticker import ScalarFormatter

from chain.views import plots
from chain.views.blocks import Picture
from cli.render.graph import short

_PALE, _GREY, _AMBER = "#c3d4ea", "#6b7280", "#b7791f"
_COLOURS: dict[plots.Colour, str] = {
    "main": "#1f4e88",
    "second": _AMBER,
    "quiet": _GREY,
    "bad": "#b42318",
}
_COLOURS.update(enumerate((_AMBER, "#2b7a4b", "#6b3fa0", "#1b8a99", "#a8476b", "#7a8b1e")))
_WIDTH = 8.6
"""In inches, as all heights are."""
_SIZE = 9.5
_MOST_NUMBERED = 20
_ANCHORS = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}


class _Renderer(RendererSVG):
    """Leaves text to the browser, which has the glyphs that Matplotlib's font lacks."""

    def draw_text(
        self,
        gc: Any,
        x: float,
        y: float,
        s: str,
        prop: Any,
        angle: float,
        ismath: Any = False,
        mtext: Any = None,
    ) -> None:
        """Anchored where it is aligned, so that it stays there in a font of another width."""
        is_anchored = mtext and (angle == 0 or mtext.get_rotation_mode() == "anchor")
        anchor, part = _ANCHORS[mtext.get_horizontalalignment() if is_anchored else "left"]
        along = part * self.get_text_width_height_descent(s, prop, False)[0]
        x, y = x + along * np.cos(np.radians(angle)), y - along * np.sin(np.radians(angle))
        style = f"font-size: {prop.get_size():g}px; text-anchor: {anchor}"
        style += f"; fill: {to_hex(gc.get_rgb())}; font-weight: {prop.get_weight()}"
        turned = {"transform": f"rotate({-angle:g} {x:.2f} {y:.2f})"} if angle else {}
        self.writer.element("text", s, style=style, x=f"{x:.2f}", y=f"{y:.2f}", **turned)

    def get_text_width_height_descent(self, s: str, prop: Any, ismath: Any) -> Any:
        font = get_font(findfont(prop))
        known = "".join(letter if font.get_char_index(ord(letter)) else "M" for letter in s)
        return super().get_text_width_height_descent(known, prop, ismath)


class _Canvas(FigureCanvasSVG):
    def get_renderer(self) -> _Renderer:
        """For measuring."""
        return _Renderer(*self.figure.bbox.size, io.StringIO())


def draw(picture: Picture, prefix: str) -> str:
    """With a legend for all that has a label. Every id begins with `prefix`."""
    figure = _Canvas(Figure((_WIDTH, 3.2), dpi=72, layout="constrained")).figure
    stream = io.StringIO()
    with np.errstate(all="ignore"):
        _DRAW[type(picture)](figure, picture)
        handles, labels = figure.axes[0].get_legend_handles_labels()
        if named := dict(zip(labels, handles, strict=True)):
            style = {"ncols": min(len(named), 4), "frameon": False, "fontsize": 9}
            figure.legend(named.values(), named, loc="outside upper right", **style)
        for text in figure.findobj(Text):
            text.set(parse_math=False, usetex=False)
        renderer = _Renderer(*figure.bbox.size, stream)
        figure.draw(renderer)
    renderer.finalize()
    return _inline(stream.getvalue().encode(), prefix)


def _inline(document: bytes, prefix: str) -> str:
    """With no namespace, style sheet or id that would clash with the page's."""
    root = etree.fromstring(document, etree.XMLParser(remove_blank_text=True, huge_tree=True))
    etree.strip_elements(root, "{*}metadata", "{*}style")
    # Matplotlib's own ids differ from run to run.
    ids = {e.get("id"): f"{prefix}{at}" for at, e in enumerate(root.iterfind(".//*[@id]"))}
    for element in root.iter("{*}*"):
        element.tag = etree.QName(element).localname
        for name, value in element.items():
            del element.attrib[name]
            name = etree.QName(name).localname
            if name in ("href", "clip-path"):
                element.set(name, re.sub(r"(?<=#)\w+", lambda id: ids[id[0]], value))
            elif name != "id":
                element.set(name, value)
            elif element.tag != "g":
                element.set(name, ids[value])
    etree.cleanup_namespaces(root)
    root.set("role", "img")
    return etree.tostring(root, encoding="unicode")


def _styled(axes: Axes, x: plots.Axis, y: plots.Axis, grid: Any) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.spines[:].set_color(_GREY)
    axes.tick_params(labelsize=_SIZE)
    axes.set_axisbelow(True)
    if grid:
        axes.grid(axis=grid, color="#e5e7eb")
    for own, axis, limit in ((axes.xaxis, x, axes.set_xlim), (axes.yaxis, y, axes.set_ylim)):
        unit = f" [{short(axis.unit)}]" if axis.unit and axis.unit != "1" else ""
        own.set_label_text(short(axis.name, 44) + short(axis.remark, 44) + unit, fontsize=_SIZE)
        if isinstance(formatter := own.get_major_formatter(), ScalarFormatter):
            formatter.set_useOffset(False)
            formatter.set_powerlimits((-5, 9))
        low, high = axis.limits or own.get_view_interval()
        least, most = axis.widest or (low, high)
        if (axis.limits or axis.widest) and max(low, least) < min(high, most):
            limit(max(low, least), min(high, most))
    if x.names:
        _name_ticks(axes, x.names)
    elif x.scale == "log":
        axes.set_xscale("log")
        axes.xaxis.set_major_formatter("{x:g}")
    elif x.scale == "whole":
        axes.locator_params(axis="x", integer=True)
    if y.scale == "arbitrary":
        axes.set_yticks([])
        axes.locator_params(axis="x", nbins=7)


def _plot(figure: Figure, plot: plots.Plot) -> None:
    grid = "" if plot.y.scale == "arbitrary" else "y" if plot.x.names else "both"
    figure.set_figheight(4.2 if plot.below else {0: 3.2, 1: 2.0}.get(len(plot.x.names), 3.7))
    if plot.below:
        axes, below = figure.subplots(2, sharex=True, height_ratios=(3, 1))
        _mark(below, plot.below[1], None)
    else:
        axes = figure.add_subplot()
    for mark in plot.marks:
        _mark(axes, mark, plot.y.widest)
    _styled(axes, plots.Axis() if plot.below else plot.x, plot.y, grid)
    if plot.below:
        _styled(below, plot.x, plot.below[0], grid)


def _mark(axes: Axes, mark: plots.Mark, edges: tuple[float, float] | None) -> None:
    """A point beyond the `edges` of y becomes a triangle there."""
    colour = _COLOURS[mark.colour]
    style: dict[str, Any] = {"color": colour, "label": mark.label}
    stroke: dict[str, Any] = style | {
        "ls": "--" if mark.is_dashed else "-",
        "lw": 0.8 if colour == _GREY else 1.2,
    }
    match mark:
        case plots.Area():
            axes.fill(mark.x, mark.y, facecolor=_PALE, edgecolor=colour, lw=1.3)
        case plots.Line():
            axes.plot(mark.x, mark.y, **stroke)
        case plots.Band():
            axes.fill_between(mark.x, mark.low, mark.high, color=_PALE, lw=0, label=mark.label)
        case plots.Histogram():
            axes.stairs(mark.heights, mark.edges, fill=True, color=_PALE, label=mark.label)
        case plots.Rule() if mark.reach:
            axes.axhspan(mark.y - mark.reach, mark.y + mark.reach, alpha=0.15, lw=0, **style)
        case plots.Rule() if mark.x is None:
            axes.axhline(mark.y, zorder=1, **stroke)
        case plots.Rule(x=x) if x is not None:
            axes.axvline(x, **stroke)
        case plots.Points():
            style |= {
                "mfc": "white" if mark.is_open else colour,
                "ms": 4.5 if len(mark.x) < 200 else 2,
            }
            errors = mark.y_error, mark.x_error
            axes.errorbar(mark.x, mark.y, *errors, fmt="o", capsize=3, elinewidth=1.1, **style)
            for x, y, name in zip(mark.x, mark.y, mark.names, strict=False):
                axes.text(x, y, f"  {short(name, 16)}", va="bottom", fontsize=8)
            for x, y in zip(mark.x, mark.y, strict=True):
                if edges and (edge := np.clip(y, *edges)) != y:
                    shape = "^" if y > edge else "v"
                    axes.plot(x, edge, shape, clip_on=False, **style)[0].set_markersize(8)


def _bars(figure: Figure, chart: plots.Bars) -> None:
    """From the top down, each with its name before it and its figure after."""
    names, lengths, figures, colours, labels = zip(*chart.bars, strict=True)
    figure.set_figheight(0.65 + 0.25 * (len(names) + (len({*labels} - {None}) + 3) // 4))
    axes = figure.add_subplot(xmargin=0.1)
    bars = axes.barh(range(len(names)), lengths, 0.68, color=[_COLOURS[c] for c in colours])
    axes.bar_label(bars, figures, padding=4, color=_GREY, fontsize=_SIZE)
    for bar, label in zip(bars, labels, strict=True):
        # A label that begins with an underscore would be left out of the legend.
        bar.set_label(f" {short(label, 22)}" if label else "")
    if chart.threshold is not None:
        axes.axvline(chart.threshold, color="black", linestyle="--", linewidth=1)
    _styled(axes, chart.x, plots.Axis(), "x")
    axes.set_yticks(range(len(names)), _short_names(names, 40 if chart.threshold else 32))
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _matrix(figure: Figure, matrix: plots.Matrix) -> None:
    names, size = _short_names(matrix.names, 24), len(matrix.names)
    margin = 0.075 * max(map(len, names))
    cell = min(0.62, (_WIDTH - margin) / size)
    height = 0.4 + 0.7 * margin + size * min(cell, 0.32)
    figure.set_size_inches(min(_WIDTH, 0.4 + margin + size * cell), height)
    axes, edges = figure.add_subplot(), np.arange(size + 1) - 0.5
    axes.pcolormesh(edges, edges, matrix.shades, cmap="RdBu_r", vmin=-1, vmax=1, ec="white", lw=0.5)
    for row, column in np.argwhere(np.isfinite(matrix.values)) if size <= _MOST_NUMBERED else ():
        text = f"{matrix.values[row, column]:z.2f}"
        axes.text(column, row, text, ha="center", va="center", fontsize=min(9, 19 * cell))
    axes.tick_params(length=0, labelsize=_SIZE)
    _name_ticks(axes, matrix.names, room=int(12 * size * cell))
    axes.set_yticks(range(size), names, fontsize=min(_SIZE, 60 * cell))
    axes.set(xlim=(-0.5, size - 0.5), ylim=(size - 0.5, -0.5))
    axes.spines[:].set_visible(False)


_DRAW: dict[type[Picture], Any] = {
    plots.Plot: _plot,
    plots.Bars: _bars,
    plots.Matrix: _matrix,
}


def _short_names(names: Sequence[str], most: int = 32) -> list[str]:
    """Where shortening would make two alike, they lose the words that they begin with alike."""
    alike: dict[str, list[str]] = {}
    for name in dict.fromkeys(names):
        alike.setdefault(short(name, most), []).append(name)
    labels: dict[str, str] = {}
    for label, group in alike.items():
        shared = commonprefix(group)  # noqa: RUF071 (these are names, not paths)
        start = max(len(shared.rpartition(" ")[0]), len(shared) - most // 3)
        labels |= {n: short(f"…{n[start:]}", most) if group[1:] else label for n in group}
    return [labels[name] for name in names]


def _name_ticks(axes: Axes, names: Sequence[str], room: int = 95) -> None:
    """One name at each whole number along x, slanted unless they fit in so many characters."""
    labels = _short_names(names, 24)
    size = min(_SIZE, 6.5 * room / len(labels))
    if max(map(len, labels)) * len(labels) <= room:
        axes.set_xticks(range(len(labels)), labels)
    elif len(labels) * 3 <= room:
        axes.set_xticks(range(len(labels)), labels, rotation=40, ha="right", rotation_mode="anchor")
    else:
        axes.set_xticks(range(len(labels)), labels, rotation=90, fontsize=size)
    axes.set_xlim(-0.6, len(labels) - 0.4)
