"""Putting users' text and numbers into messages, so that the text stays inert."""

from collections.abc import Sequence

LONGEST_QUOTE = 60


def printable(text: str) -> str:
    """Escape line breaks and control characters, which would act on a terminal or a log."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def quote(value: object) -> str:
    text = str(value)
    if len(text) > LONGEST_QUOTE:
        text = text[:LONGEST_QUOTE] + "…"
    return f"'{printable(text)}'"


def quote_some(values: Sequence[object], most: int = 5) -> str:
    shown = ", ".join(quote(value) for value in values[:most])
    return shown if len(values) <= most else f"{shown} and {len(values) - most:,} more"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + ("" if number == 1 else "s")
