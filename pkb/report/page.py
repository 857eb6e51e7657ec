"""A report as one HTML file that needs nothing else."""

import base64
import hashlib
import json
from numbers import Integral, Real
from typing import Any

import pandas as pd
from plotly.offline import get_plotlyjs

from pkb.io.report import examples
from pkb.plots.theme import Chart
from pkb.report.parts import Report
from pkb.report.templates import asset, environment
from pkb.text import paragraphs

_ITEMS_LISTED = 6


def page_bytes(report: Report) -> bytes:
    templates = environment()
    templates.filters |= {
        "cell": _cell,
        "figure": _figure,
        "paragraphs": paragraphs,
        "examples": lambda items: examples(items, _ITEMS_LISTED),
    }
    templates.tests["numeric"] = pd.api.types.is_numeric_dtype
    # Browsers hash a script after they have turned its line ends into \n.
    scripts = [script.replace("\r\n", "\n") for script in (get_plotlyjs(), asset("report.js"))]
    style = asset("report.css") + asset("slide.css")
    page = templates.get_template("report.html").render(
        report=report, style=style, scripts=scripts, policy=_policy(scripts)
    )
    return page.encode(errors="replace")


def _policy(scripts: list[str]) -> str:
    """The browser runs these scripts and no others, and fetches nothing."""
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()) for script in scripts)
    allowed = " ".join(f"'sha256-{digest.decode()}'" for digest in digests)
    return (
        f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data: blob:"
    )


def _figure(chart: Chart) -> Any:
    """Plain JSON values, which the template's `tojson` makes safe inside a script element."""
    return json.loads(chart.figure.to_json())


def _cell(value: object) -> str:
    if pd.isna(value):
        return "–"
    if isinstance(value, Real) and not isinstance(value, Integral):
        number = float(value) or 0.0  # never -0
        return f"{number:,.0f}" if 1000 <= abs(number) < 1e9 else f"{number:.3g}"
    return str(value)
