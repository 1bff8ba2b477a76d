"""Draws comparisons as bars on a logarithmic time axis, in SVG."""

import math
from xml.sax.saxutils import escape

from comparisons import Comparison
from engines import Run

COLOURS = {
    "Kleene": "#0072b2",
    "DuckDB": "#e69f00",
    "PostgreSQL": "#009e73",
    "SQLite": "#999999",
    "Soufflé": "#cc79a7",
}
LEFT, PLOT, RIGHT, TOP, BAR, GAP = 170, 480, 130, 40, 14, 10


def duration(seconds: float) -> str:
    if seconds < 0.001:
        return f"{seconds * 1e6:.3g} µs"
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


def time_of(run: Run) -> str:
    return ("> " if run.answer is None else "") + duration(run.seconds)


def text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def draw(comparisons: list[Comparison]) -> str:
    times = [max(run.seconds, 1e-6) for each in comparisons for run in each.runs.values()]
    low, high = math.ceil(math.log10(min(times))) - 1, math.ceil(math.log10(max(times)))
    width, height = LEFT + PLOT + RIGHT, TOP + len(times) * BAR + len(comparisons) * GAP

    def length(seconds: float) -> float:
        return PLOT * (math.log10(max(seconds, 10.0**low)) - low) / (high - low)

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        f'width="{width}" font-family="sans-serif" font-size="11">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
        text(LEFT, 12, "Time, on a logarithmic scale: shorter is better"),
    ]
    for power in range(low, high + 1):
        x = LEFT + length(10.0**power)
        parts += [
            f'<path d="M{x:.0f} {TOP - 6}V{height}" stroke="#dddddd"/>',
            text(x, TOP - 10, duration(10.0**power).replace(".00", ""), "middle"),
        ]
    y = TOP
    for comparison in comparisons:
        parts.append(text(LEFT - 8, y + BAR - 4, comparison.name, "end"))
        for engine, run in comparison.runs.items():
            parts += [
                f'<rect x="{LEFT}" y="{y}" width="{length(run.seconds):.0f}" '
                f'height="{BAR - 2}" fill="{COLOURS[engine]}"/>',
                text(LEFT + length(run.seconds) + 4, y + BAR - 4, f"{engine} {time_of(run)}"),
            ]
            y += BAR
        y += GAP
    return "\n".join([*parts, "</svg>\n"])
