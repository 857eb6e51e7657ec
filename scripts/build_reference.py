"""Writes docs/reference.md from the docstrings of `pkb.__all__`."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pkb

PAGE = Path(__file__).resolve().parents[1] / "docs" / "reference.md"
_OPENING = """\
# Python reference

Every name in `pkb.__all__`. [Python](reference/python.md) is the introduction.
The examples run in `sample_data/leukaemia/`, each after those above it and `import pkb`.
`python -m scripts.build_reference` makes this page from the docstrings.
"""
_HEADING = re.compile(r"(?m)^(\w+)\n-{3,}\n")


def reference() -> str:
    said: dict[str, str] = {}
    parts = [_OPENING, *(_entry(name, getattr(pkb, name), said) for name in pkb.__all__)]
    return "\n".join(parts)


def sections(thing: Any) -> dict[str, str]:
    """By NumPy's headings; the opening text has an empty one."""
    opening, *rest = _HEADING.split(inspect.cleandoc(thing.__doc__))
    return {"": opening, **dict(zip(rest[::2], rest[1::2], strict=True))}


def example(text: str) -> str:
    return "\n".join(line[4:] for line in text.strip().splitlines())


def _entry(name: str, thing: Any, said: dict[str, str]) -> str:
    """`said` has the tables so far, so that none is printed twice."""
    parts = sections(thing)
    is_called = inspect.isfunction(thing) or "Parameters" in parts
    blocks = [f"## {name}", f"`pkb.{name}{_signature(thing)}`" if is_called else ""]
    for heading, text in parts.items():
        if heading == "Returns":
            ((kind, meaning),) = _items(text)
            blocks.append(f"Returns `{kind}`. {meaning}".strip())
        elif heading == "Members":
            blocks.append(_table("Member", [_member(thing, x) for x in re.findall(r"\w+", text)]))
        elif heading == "Examples":
            blocks.append(f"```python\n{example(text)}\n```")
        elif heading and (first := said.setdefault(text, name)) != name:
            blocks.append(f"{heading} as for `{first}`.")
        elif heading:
            blocks.append(_table(heading.removesuffix("s"), list(map(_described, _items(text)))))
        else:
            blocks.append(text.strip())
    return "\n\n".join(filter(None, blocks)) + "\n"


def _signature(thing: Any) -> str:
    """Names alone: the table below it has the types."""
    words: list[str] = []
    for name, own in inspect.signature(thing).parameters.items():
        if own.kind is own.KEYWORD_ONLY and "*" not in words:
            words.append("*")
        is_plain = isinstance(own.default, str | int | float | None)
        default = f"={own.default!r}" if is_plain else "" if own.default is own.empty else "=..."
        words.append(f"**{name}" if own.kind is own.VAR_KEYWORD else name + default)
    return "(...)" if len(words) > 10 else f"({', '.join(w for w in words if w != 'self')})"


def _items(text: str) -> Iterator[tuple[str, str]]:
    for head, *lines in map(str.splitlines, re.split(r"\n(?=\S)", text.strip())):
        yield head, " ".join(map(str.strip, lines))


def _described(item: tuple[str, str]) -> tuple[str, str]:
    name, _, kind = item[0].partition(" : ")
    return name, f"*{kind}.* {item[1]}" if kind else item[1]


def _member(owner: type, name: str) -> tuple[str, str]:
    member = getattr(owner, name)
    summary = " ".join(sections(member)[""].split("\n\n")[0].split())
    return name + (_signature(member) if inspect.isfunction(member) else ""), summary


def _table(heading: str, rows: list[tuple[str, str]]) -> str:
    lines = [f"| `{name}` | {text.replace('|', '&#124;')} |" for name, text in rows]
    return "\n".join([f"| {heading} | Meaning |", "|---|---|", *lines])


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8", newline="\n")
