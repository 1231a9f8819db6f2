"""Rebuild reports/validation.md: published figures beside computed ones. Exit status 1 if any is not as stated."""

import sys
from pathlib import Path

from validation.page import page, papers

from planner.output import write_files

REPORT = Path(__file__).resolve().parent.parent / "reports" / "validation.md"


def main() -> int:
    found = papers()
    write_files({REPORT: page(found).encode()})
    figures = [figure for paper in found for figure in paper.figures]
    failed = [figure for figure in figures if not figure.holds]
    for figure in failed:
        print(f"error: {figure.what}: {figure.reference} against {figure.computed}", file=sys.stderr)
    print(f"Wrote {REPORT}: {len(figures) - len(failed)} of {len(figures)} figures are as stated.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())
