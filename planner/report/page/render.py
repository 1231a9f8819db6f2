"""Pages that stand alone: every style and script is inside, and users' text is escaped.

A page's template lies in templates/, extends base.html and may import `table` from parts.html.
"""

from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from planner import __version__
from planner.wording import figure, km, km_range, plural, shortened

if TYPE_CHECKING:
    from jinja2 import Environment

TEMPLATES = Path(__file__).parent / "templates"


def render(template: str, **context: object) -> bytes:
    """base.html needs `title`."""
    return environment().get_template(template).render(**context).encode("utf-8", "replace")


@cache
def environment() -> "Environment":
    import jinja2
    from markupsafe import Markup

    found = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    found.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    found.filters["plain"] = lambda value: f"{value:g}" if isinstance(value, float) else value
    found.filters.update(figure=figure, km=km, km_range=km_range, plural=plural, shortened=shortened)
    # Styles and scripts go in as they are, so that their braces are not read as a template's.
    found.globals.update(version=__version__, inline=lambda name: Markup((TEMPLATES / name).read_text("utf-8")))
    return found
