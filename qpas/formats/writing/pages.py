"""A4 pages that are filled from the top: headings, lines of text, tables and drawings. Lengths are in millimetres."""

import io
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.axes import Axes
from matplotlib.backends.backend_pdf import PdfPages
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from qpas.formats.writing.drawing.shapes import GREY, INK, RED, width_of, wrapped

WIDTH, HEIGHT, MARGIN, FOOT = 210.0, 297.0, 15.0, 17.0
ROOM = WIDTH - 2 * MARGIN
POINT = 25.4 / 72
TEXT, HEADING = 7.5, 10.0  # in points
ROW, GAP = 3.9, 3.0  # the height of a line, and the gap between two columns
MANY_COLUMNS = 7
MOST_LINES = 6  # of one cell


class Column(NamedTuple):
    heading: str
    is_number: bool = False  # it is then aligned to the right, and never wrapped


class Pages:
    def __init__(self) -> None:
        self._figures: list[Figure] = []
        self.y = 0.0  # how far down the last page is filled
        self.turn()

    def turn(self) -> None:
        self._figures.append(Figure(figsize=(WIDTH / 25.4, HEIGHT / 25.4)))
        self.y = MARGIN

    def make_room(self, height: float) -> bool:
        """Turn the page unless this much still fits. Returns whether it was turned."""
        if is_full := self.y + height > HEIGHT - FOOT:
            self.turn()
        return is_full

    def put(self, x: float, baseline: float, text: str, size: float = TEXT, page: int = -1, **style: Any) -> None:
        style.setdefault("color", INK)
        self._figures[page].text(x / WIDTH, 1 - baseline / HEIGHT, text, size=size, **style)

    def write(self, text: str, size: float = TEXT, **style: Any) -> None:
        """A paragraph."""
        for line in wrapped(text, ROOM / (size * POINT) * (0.92 if style.get("weight") else 1.08)):
            self.make_room(height := ROW * size / TEXT)
            self.y += height
            self.put(MARGIN, self.y - 0.25 * height, line, size, **style)

    def heading(self, text: str) -> None:
        self.make_room(7 * ROW)
        self.y += ROW
        self.write(text, HEADING, weight="bold")

    def rule(self, colour: str = GREY) -> None:
        ends, y = (MARGIN / WIDTH, 1 - MARGIN / WIDTH), 1 - self.y / HEIGHT
        self._figures[-1].add_artist(Line2D(ends, (y, y), color=colour, linewidth=0.4))

    def axes(self, left: float, width: float, height: float) -> Axes:
        """They hang from `y`, which stays as it is."""
        return self._figures[-1].add_axes(
            (left / WIDTH, 1 - (self.y + height) / HEIGHT, width / WIDTH, height / HEIGHT)
        )

    def table(self, columns: Sequence[Column], rows: Sequence[Sequence[str]], red: Sequence[bool] = ()) -> None:
        """It goes on over further pages, and repeats its headings there."""
        size, widths = _fitted(columns, rows)
        has_headings = any(column.heading for column in columns)

        def row_of(cells: Sequence[Sequence[str]], **style: Any) -> None:
            x = MARGIN
            for column, width, lines in zip(columns, widths, cells, strict=True):
                for k, line in enumerate(filter(None, lines), 1):
                    place, side = (x + width, "right") if column.is_number else (x, "left")
                    self.put(place, self.y + (k - 0.27) * ROW, line, size, ha=side, **style)
                x += width + GAP
            self.y += ROW * max(map(len, cells))

        for number, row in enumerate(rows):
            cells = [_lines(cell, width / (size * POINT)) for cell, width in zip(row, widths, strict=True)]
            if (self.make_room(ROW * (max(map(len, cells)) + 2 * (not number))) or not number) and has_headings:
                row_of([_heading_lines(column, columns) for column in columns], weight="bold")
                self.rule(INK)
            row_of(cells, color=RED if red and red[number] else INK)
            if has_headings and number % 5 == 4:
                self.rule("#d5d9dd")

    def as_pdf(self, title: str, footer: str) -> bytes:
        content = io.BytesIO()
        with PdfPages(content, metadata={"Title": title, "Creator": footer}) as file:
            for page, figure in enumerate(self._figures):
                name = next(wrapped(title, 0.55 * ROOM / (TEXT * POINT)))
                self.put(MARGIN, HEIGHT - 10, name + "…" * (name != title), page=page, color=GREY)
                count = f"{footer}     page {page + 1} of {len(self._figures)}"
                self.put(WIDTH - MARGIN, HEIGHT - 10, count, page=page, color=GREY, ha="right")
                file.savefig(figure)
        return content.getvalue()


def _lines(cell: str, width: float) -> list[str]:
    lines = list(wrapped(cell[:1000], width + 1e-6))
    return lines if len(lines) <= MOST_LINES else [*lines[: MOST_LINES - 1], lines[MOST_LINES - 1][:-1] + "…"]


def _heading_lines(column: Column, columns: Sequence[Column]) -> list[str]:
    """In a table of many columns, a unit goes under its name."""
    return column.heading.replace(" (", "\n(", len(columns) > MANY_COLUMNS).split("\n")


def _fitted(columns: Sequence[Column], rows: Sequence[Sequence[str]]) -> tuple[float, list[float]]:
    """The size of the text, and each column's width. The widest column of text takes up what is left over."""
    widths = [
        max(1.1 * max(map(width_of, _heading_lines(column, columns))), *(width_of(row[k]) for row in rows))
        for k, column in enumerate(columns)
    ]
    widest = max((k for k, column in enumerate(columns) if not column.is_number), key=widths.__getitem__)
    others, room = sum(widths) - widths[widest], ROOM - GAP * (len(columns) - 1)
    size = min(TEXT, room / POINT / (others + min(widths[widest], 16)))
    widths[widest] = room / (size * POINT) - others
    return size, [width * size * POINT for width in widths]
