"""How every picture sets up matplotlib: no window, users' text drawn as typed, and Asian names legible."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

from planner.study.notation import Notation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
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
    "Noto Sans KR",
    "Noto Sans SC",
    "Microsoft JhengHei",
    "SimSun",
    "Gulim",
    "NanumGothic",
    "WenQuanYi Zen Hei",
)
_NO_GLYPH = r"Glyph (\d+) .*missing from"


@contextmanager
def drawing() -> Iterator[None]:
    """Build and save a `matplotlib.figure.Figure` inside this block. The caller's own settings return after it."""
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    import matplotlib

    with warnings.catch_warnings(record=True) as caught, matplotlib.rc_context():
        warnings.filterwarnings("always", message=_NO_GLYPH)
        matplotlib.rcParams["font.family"] = ["DejaVu Sans", *_installed_cjk_families()]
        matplotlib.rcParams["text.parse_math"] = False
        matplotlib.rcParams["text.usetex"] = False
        matplotlib.rcParams["axes.formatter.use_mathtext"] = False
        matplotlib.rcParams["axes.formatter.useoffset"] = False
        yield
    if missing := {chr(int(found[1])) for each in caught if (found := re.match(_NO_GLYPH, str(each.message)))}:
        # Without a handler of the caller's, this goes to standard error like any other warning of a command.
        logging.getLogger("planner").warning("warning: %s", _missing_font("".join(sorted(missing))))


def _missing_font(letters: str) -> str:
    fonts = {
        "Malgun Gothic or Noto Sans CJK KR": re.search("[\u1100-\u11ff\u3130-\u318f\uac00-\ud7af]", letters),
        "Microsoft YaHei or Noto Sans CJK SC": re.search("[\u3040-\u30ff\u3400-\u9fff]", letters),
    }
    named = ", and ".join(name for name, needed in fonts.items() if needed)
    remedy = (
        f"Install {named}; then delete matplotlib's fontlist file, so that it finds the font."
        if named
        else "Write those names in another script."
    )
    return f'a picture shows boxes for "{letters[:12]}", which none of its fonts has. {remedy}'


def chainage_axis(panel: "Axes", notation: Notation, note: str = "") -> None:
    """For a panel whose x is continuous chainage in kilometres."""
    in_km = notation == Notation()
    panel.set_xlabel(f"Chainage{' (km)' * in_km}{note}")
    if not in_km:
        panel.xaxis.set_major_formatter(lambda km, _: notation.text(km * 1000).replace(" (", "\n("))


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
