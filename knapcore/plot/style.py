"""What the pictures share."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from knapcore.exact.units import Number
    from knapcore.model.result import Result

# Okabe and Ito's palette, which colour-blind readers can tell apart.
BLUE, ORANGE, PINK, SKY = "#0072B2", "#E69F00", "#CC79A7", "#56B4E9"
RED, GREEN, YELLOW, GREY = "#D55E00", "#009E73", "#F0E442", "#555555"

_LARGEST = Fraction(10**100)  # Longer numbers are drawn as this, which a float can hold.


def new_figure(height: float) -> Figure:
    return Figure(figsize=(9, height), dpi=120, layout="constrained")


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(axis="y", alpha=0.25)
    axes.set_axisbelow(True)


def coordinate(number: Number) -> float:
    return float(max(-_LARGEST, min(Fraction(number), _LARGEST)))


def short(number: Number) -> str:
    exact = Fraction(number)
    return f"{Decimal(exact.numerator) / exact.denominator:,.15g}"


def tick_text(number: float, _position: object = None) -> str:
    """Thousands as k and so on. A small number has no prefix: 55m would not be read as 0.055."""
    if 1000 <= abs(number) < 1e15:
        return str(EngFormatter(sep="")(number))
    return f"{number:g}".replace("-", "\N{MINUS SIGN}")


def outcome(result: Result, subject: str = "Value") -> str:
    status = result.status.replace("_", " ")
    return (
        f"No solution ({status})"
        if result.value is None
        else f"{subject} {short(result.value)} ({status})"
    )
