"""Detail and caveats that a reader opens on request."""

import html

import streamlit as st

from pkb.text import paragraphs


def how_to_read(*texts: str, label: str = "How to read this") -> None:
    """Plain text, folded away. The browser opens it, so the page does not run again."""
    body = "".join(f"<p>{html.escape(part)}</p>" for text in texts for part in paragraphs(text))
    if body:
        summary = f"<summary>{html.escape(label)}</summary>"
        st.html(f'<details class="pkb-help">{summary}{body}</details>')
