"""Touches to a panel that the figures of several studies need."""

from matplotlib.axes import Axes


def leave_empty(ax: Axes, why: str) -> None:
    """Say in a panel why it shows nothing."""
    ax.text(0.5, 0.5, why, ha="center", va="center", transform=ax.transAxes)
    ax.set(xticks=[], yticks=[])


def recolor(ax: Axes, color: str) -> None:
    """Give a histogram that is alone in its panel the colour that its group has elsewhere."""
    for patch in ax.patches:
        patch.set_color(color)
