"""A few labelled facts, laid out for a Python prompt or for a notebook. The values may be users' text."""

from collections.abc import Mapping
from html import escape

from cfss_engine.base.text import printable


def as_text(title: str, facts: Mapping[str, str]) -> str:
    width = max(map(len, facts))
    lines = [f"  {label:<{width}}  {printable(value)}" for label, value in facts.items()]
    return "\n".join([printable(title), *lines])


def as_html(title: str, facts: Mapping[str, str]) -> str:
    cell = 'style="text-align: left; vertical-align: top"'
    rows = [
        f"<tr><th {cell}>{escape(label)}</th><td {cell}>{escape(value)}</td></tr>" for label, value in facts.items()
    ]
    # Without these classes, a notebook would take text between dollar signs for mathematics.
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b><table>{"".join(rows)}</table></div>'
