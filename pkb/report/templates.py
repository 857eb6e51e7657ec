"""The HTML templates and style sheets that lie beside this module."""

from functools import cache
from importlib.resources import files

from jinja2 import Environment, PackageLoader, StrictUndefined

from pkb.plots.theme import DIRECTION_COLOURS


def asset(name: str) -> str:
    return files("pkb.report").joinpath("assets", name).read_text(encoding="utf-8")


@cache
def environment() -> Environment:
    templates = Environment(
        loader=PackageLoader("pkb.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals["colours"] = DIRECTION_COLOURS
    return templates


def slide_part(name: str, *content: object) -> str:
    """One macro of slide.html, with every name escaped."""
    return str(getattr(environment().get_template("slide.html").module, name)(*content))
