"""Writes comparisons as Markdown tables."""

import statistics

from chart import time_of
from comparisons import Comparison


def lead(comparison: Comparison) -> float | None:
    """The fastest peer's time over Kleene's. None unless Kleene and a peer both finished."""
    kleene, *peers = comparison.runs.values()
    times = [run.seconds for run in peers if run.answer is not None]
    return min(times) / kleene.seconds if times and kleene.answer is not None else None


def row(comparison: Comparison, engines: list[str]) -> list[str]:
    runs, ratio = comparison.runs, lead(comparison)
    differs = runs["Kleene"].answer is not None and not comparison.agrees()
    return [
        f"`{comparison.name}`{' DIFFERS' if differs else ''}",
        *(time_of(runs[engine]) if engine in runs else "not run" for engine in engines),
        "" if ratio is None else f"{ratio:.2f}",
        *(
            f"{runs[engine].megabytes:,.0f} MB" if engine in runs else ""
            for engine in ("Kleene", "DuckDB")
        ),
    ]


def table(title: str, comparisons: list[Comparison]) -> str:
    engines = list(dict.fromkeys(engine for each in comparisons for engine in each.runs))
    header = ["Name", *engines, "Fastest peer over Kleene", "Kleene's memory", "DuckDB's"]
    lines = [
        f"## {title}\n",
        f"| {' | '.join(header)} |",
        "|---|" + "--:|" * (len(header) - 1),
        *(f"| {' | '.join(row(each, engines))} |" for each in comparisons),
    ]
    if leads := [ratio for each in comparisons if (ratio := lead(each))]:
        lines.append(
            f"\nKleene is the fastest in {sum(ratio > 1 for ratio in leads)} of the {len(leads)} "
            f"that have a ratio. Their geometric mean is {statistics.geometric_mean(leads):.1f}."
        )
    return "\n".join(lines) + "\n"
