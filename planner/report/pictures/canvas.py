"""How every picture sets up matplotlib: no window, users' text drawn as typed, and Asian names legible."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Windows, macOS and Linux. Korean and Chinese fonts each lack some of the other's characters, so all found are used.
_CJK_FAMILIES = (
    "Malgun Gothic",
    "Microsoft YaHei",
    "Apple SD Gothic Neo",
    "PingFang SC",
    "Hiragino Sans GB",
    "Noto Sans CJK KR",
    "Noto Sans CJK SC",
    "Noto Sans CJK JP",
    "NanumGothic",
    "WenQuanYi Zen Hei",
)


@contextmanager
def drawing() -> Iterator[None]:
    """Build and save a `matplotlib.figure.Figure` inside this block. The caller's own settings return after it."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib

    with warnings.catch_warnings(), matplotlib.rc_context():
        warnings.filterwarnings("ignore", message=r"Glyph \d+ .*missing from")
        matplotlib.rcParams["font.family"] = ["DejaVu Sans", *_installed_cjk_families()]
        matplotlib.rcParams["text.parse_math"] = False
        matplotlib.rcParams["text.usetex"] = False
        matplotlib.rcParams["axes.formatter.use_mathtext"] = False
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        yield


def png_bytes(figure: "Figure", dpi: int = 130) -> bytes:
    """Rendered by Agg, whatever backend the machine prefers. Call it inside `drawing()`."""
    stream = io.BytesIO()
    figure.savefig(stream, format="png", dpi=dpi, backend="agg", metadata={"Software": None})
    return stream.getvalue()


@cache
def _installed_cjk_families() -> tuple[str, ...]:
    from matplotlib.font_manager import fontManager

    installed = {font.name for font in fontManager.ttflist}
    return tuple(family for family in _CJK_FAMILIES if family in installed)
