"""The errors a caller can put right, and the helpers that keep users' text inert in them."""

from collections.abc import Sequence

LONGEST_QUOTE = 60


class InputError(ValueError):
    """The data or an option cannot be used. The message gives the place, the cause and the remedy.

    Attributes
    ----------
    field
        The option to set or change, if there is one.
    file, row, column
        Where the fault is. Rows count from 1, as an editor or a spreadsheet shows them.
    """

    def __init__(
        self,
        reason: str,
        *,
        field: str | None = None,
        file: str | None = None,
        row: int | None = None,
        column: str | None = None,
    ) -> None:
        super().__init__(reason)
        self.reason = reason
        self.field = field
        self.file = file
        self.row = row
        self.column = column

    def __str__(self) -> str:
        place = [
            printable(self.file) if self.file else "",
            f"row {self.row}" if self.row is not None else "",
            f"column {quote(self.column)}" if self.column else "",
        ]
        where = ", ".join(filter(None, place))
        return f"{where}: {self.reason}" if where else self.reason


class TooLargeError(InputError):
    """The input is larger than a stated limit."""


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
