"""The validation page, as Markdown."""

from collections.abc import Iterator, Sequence

from planner.wording import figure as number
from validation import baek, bang, etcs, lee, light_rail, moving_block
from validation.figures import Figure, Paper

INTRODUCTION = """\
# Validation

Figures from five papers and from the reference tool for ETCS, beside what block-planner computes.
`python scripts/validate.py` rebuilds this page. Each row of a table is a test, and another test fails if the page is
out of date.

A *separate* figure is not printed in the paper: it was worked out from the paper's data or equations, apart from this
program. Where a paper is wrong, the program keeps the right value.
"""


def papers() -> list[Paper]:
    return [module.paper() for module in (bang, lee, baek, light_rail, moving_block, etcs)]


def page(found: Sequence[Paper]) -> str:
    lines = [INTRODUCTION, *_head("paper", "published figures met", "separate figures met", "wrong in the paper")]
    for paper in found:
        met = [f"{sum(row.agrees for row in rows)} of {len(rows)}" for rows in (paper.published, paper.separate)]
        lines.append(_row(f"[{paper.title}](#{paper.title.lower().replace(' ', '-')})", *met, str(len(paper.wrong))))
    for paper in found:
        lines += _section(paper)
    return "\n".join(lines) + "\n"


def _section(paper: Paper) -> Iterator[str]:
    yield from ("", f"## {paper.title}", "", paper.citation)
    if paper.wrong:
        yield from ("", "### Where the paper is wrong", "", *_head("figure", "published", "computed", "why"))
        yield from (
            _row(row.what, *_values(row), row.why if row.holds else "**FAILS: they agree**") for row in paper.wrong
        )
    for title, items in (
        ("What cannot be recomputed", paper.not_recomputed),
        ("Repeated, with no target", paper.repeated),
    ):
        if items:
            yield from ("", f"### {title}", "", *(f"- {item}" for item in items))
    for kind, rows in (("published", paper.published), ("separate", paper.separate)):
        if rows:
            yield from (
                "",
                f"### {kind.capitalize()} figures",
                "",
                *_head("figure", kind, "computed", "tolerance", "met"),
            )
        for row in rows:
            tolerance = number(row.tolerance, 4) if row.tolerance else "exact"
            yield _row(row.what, *_values(row), tolerance, "yes" if row.agrees else "**NO**")


def _values(row: Figure) -> tuple[str, str]:
    reference = row.reference if isinstance(row.reference, str) else number(row.reference, 4)
    return reference, row.computed if isinstance(row.computed, str) else f"{row.computed:,.{row.decimals}f}"


def _head(*names: str) -> tuple[str, str]:
    return _row(*names), _row(*["---"] * len(names))


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"
