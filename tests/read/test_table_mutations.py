"""Whatever a table leaves unsaid, it reads to the line that was meant or is refused."""

import random
from itertools import accumulate, pairwise

import pytest
from line_samples import gradients, line_of

from planner.errors import InputError


def unlabelled_table(draw):
    """A realistic profile, and its text with no unit stated, in one of the ways that numbers are written."""
    scale = draw.choice([15, 100, 500])
    lengths = [scale * draw.randint(1, 9) + draw.choice([0, 0, 7]) for _ in range(draw.choice([3, 6, 30]))]
    edges = list(accumulate(lengths, initial=draw.choice([0, 0, 17_881, 1_224_000])))
    steepest = draw.choice([4, 12, 35])
    rows = [(a, b, draw.randint(-10 * steepest, 10 * steepest) / 10) for a, b in pairwise(edges)]
    chainage = draw.choice([str, lambda at: f"{at:,}", lambda at: f"{at / 1000:.3f}", lambda at: f"{at / 1000:.10g}"])
    gradient = draw.choice([str, lambda slope: f"{slope:.3f}", lambda slope: f"{slope / 10:.2f}"])
    delimiter, marks = draw.choice([(",", ".,"), (";", ",."), (";", ".,"), ("\t", ",."), (",", ",.")])
    cells = [("From", "To", "Gradient"), *((chainage(a), chainage(b), gradient(slope)) for a, b, slope in rows)]
    local = str.maketrans(".,", marks)
    return rows, "\n".join(delimiter.join(f'"{cell.translate(local)}"' for cell in row) for row in cells)


def test_an_unlabelled_table_is_never_misread(tmp_path):
    draw, read = random.Random(1), 0
    for _ in range(300):
        rows, text = unlabelled_table(draw)
        try:
            line = line_of(tmp_path, {"file": str(tmp_path / "gradients.csv")}, gradients=text)
        except InputError:
            continue
        assert gradients(line) == [pytest.approx(row) for row in rows], text
        read += 1
    assert read > 75
