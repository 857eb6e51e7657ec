"""The manual as a site. From the checkout: `sphinx-build -W -c docs . build/site`."""

import re

from sphinx.application import Sphinx

project = html_title = "PKB"
extensions = ["myst_parser"]
root_doc = "README"
include_patterns = ["README.md", "docs/**.md", "sample_data/README.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 3
# It would turn the two hyphens of a flag into a dash.
smartquotes = False
html_theme = "furo"
html_extra_path = ["index.html"]
html_copy_source = html_show_copyright = html_use_index = False


def add_menu(app: Sphinx, name: str, source: list[str]) -> None:
    """From the README's table of pages, so that no page needs markup that a code host shows."""
    if name == root_doc:
        table = source[0].partition("## Documentation")[2]
        for reader, links in re.findall(r"(?m)^\| (.+?) \| (\[.+) \|$", table):
            pages = "\n".join(re.findall(r"\((\S+)\.md\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {reader}\n\n{pages}\n```\n"


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_menu)
