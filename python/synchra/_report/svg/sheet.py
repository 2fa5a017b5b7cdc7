"""A picture, and the panels on it."""

import base64
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

from ..._messages import printable

#: Pixels: the width of a page, the height of a line of text, and the width of a letter.
WIDTH, LINE, LETTER = 950, 18, 7
_LONGEST = 40


class Picture(NamedTuple):
    """An image as a data URI, with what it shows."""

    source: str
    caption: str


class Box(NamedTuple):
    """Pixels from the top left of the sheet."""

    left: float
    top: float
    right: float
    bottom: float

    def inset(self, left: float, top: float, right: float, bottom: float) -> "Box":
        """Return what is left within these margins."""
        return Box(self.left + left, self.top + top, self.right - right, self.bottom - bottom)

    @property
    def frame(self) -> dict[str, Any]:
        """The attributes of an element that fills it."""
        size = {"width": self.right - self.left, "height": self.bottom - self.top}
        return {"x": self.left, "y": self.top, **size}


def element(tag: str, inside: str = "", /, **attributes: Any) -> str:
    """Return an element; an underscore in the name of an attribute stands for a hyphen."""
    pairs = (
        (key.replace("_", "-"), format(x, ".5g" if isinstance(x, float) else ""))
        for key, x in attributes.items()
    )
    head = "".join(f' {key}="{text}"' for key, text in pairs)
    return f"<{tag}{head}" + (f">{inside}</{tag}>" if inside else "/>")


def short(text: object, most: int = _LONGEST) -> str:
    """Return a label that is not too long to draw."""
    shown = printable(str(text))
    return shown if len(shown) <= most else shown[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"


class Sheet:
    """Grows downwards as legends and panels are added."""

    def __init__(self) -> None:
        self._parts: list[str] = []
        self._width = self._height = 0.0

    def add(self, tag: str, inside: str = "", /, **attributes: Any) -> None:
        """Draw an element."""
        self._parts.append(element(tag, inside, **attributes))

    def text(
        self, x: float, y: float, text: object, anchor: str = "middle", turn: int = 0, **style: Any
    ) -> None:
        """Write text that is centred on ``y``."""
        place = f"translate({x:.1f} {y:.1f})" + f" rotate({turn})" * bool(turn)
        shown = escape(short(text, 2 * _LONGEST), quote=False)
        self.add("text", shown, transform=place, dy=".35em", text_anchor=anchor, **style)

    def legend(self, colors: Mapping[str, str]) -> None:
        """Add rows of named colours."""
        x = left = 70.0
        for name, color in colors.items():
            if x + (room := 36 + LETTER * len(short(name))) > WIDTH:
                x, self._height = left, self._height + LINE
            self.add("rect", x=x, y=self._height + 7, width=16, height=5, fill=color)
            self.text(x + 20, self._height + 9, short(name), "start")
            x += room
            self._width = max(self._width, x)
        self._height += LINE * bool(colors)

    def panels(self, titles: Sequence[str], width: float, height: float) -> list[Box]:
        """Add a panel for each title, in as many columns as fit; a lone one shows no title."""
        n_columns, head = max(1, int(WIDTH // width)), (LINE + 4) * (len(titles) > 1)
        boxes = []
        for i, title in enumerate(titles):
            left, top = i % n_columns * width, self._height + i // n_columns * (height + head)
            if head:
                most = int(width // (LETTER + 1))
                self.text(left + width / 2, top + 12, short(title, most), font_weight="bold")
            boxes.append(Box(left, top + head, left + width, top + head + height))
        self._width = max(self._width, *(box.right for box in boxes))
        self._height = boxes[-1].bottom
        return boxes

    def picture(self, caption: str) -> Picture:
        """Return what has been drawn."""
        size = {"width": round(self._width), "height": round(self._height)}
        svg = element(
            "svg",
            element("rect", fill="#fff", **size) + "".join(self._parts),
            xmlns="http://www.w3.org/2000/svg",
            viewBox=f"0 0 {size['width']} {size['height']}",
            font_family="sans-serif",
            font_size=12,
            **size,
        )
        return Picture(data_uri("svg+xml", svg.encode()), caption)


def data_uri(kind: str, data: bytes) -> str:
    """Return an image as text."""
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
