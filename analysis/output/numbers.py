"""Numbers as a reader wants them."""

import math

from qpas.analysis.inference.effects import Effect

NOTHING = "–"


def number(value: float | None, style: str = ".3g") -> str:
    if value is None or math.isnan(value):
        return NOTHING
    if math.isinf(value):
        return "never"
    return f"{value:,.0f}" if style == ".3g" and abs(value) >= 999.5 else format(value, style).removesuffix(".")


def exact(value: float | None) -> str:
    """With every digit, for a CSV file. A missing figure is an empty cell."""
    return "" if value is None or math.isnan(value) else repr(float(value))


def chance(p: float) -> str:
    return f"{p:.2g}"


def size_text(effect: Effect, interval: bool = True) -> str:
    """The estimate with its 95% interval. Where a variant never succeeded, only one end of that is known."""
    estimate, (low, high) = effect.whole.estimate, effect.whole.interval()
    interval &= math.isfinite(high - low)
    if effect.measure.is_score:
        estimate, low, high = (100 * math.expm1(min(value, 100)) for value in (estimate, low, high))
        style = f"+.{_decimals((high - low) * math.isfinite(effect.whole.interval()[1]) or abs(estimate))}f"
        return f"{effect.measure.noun} {estimate:{style}}%" + f" ({low:{style}} to {high:{style}})" * interval
    digits = 3 if min(abs(low), abs(high), (high - low) / 4) < 0.05 else 2
    noun, open_ends = f"times the {effect.measure.noun}", effect.whole.open_ends
    if all(open_ends) or (any(open_ends) and math.isinf(low) and math.isinf(high)):
        return "too few successes for a ratio"
    if any(open_ends):
        return f"{'at most' if open_ends[0] else 'at least'} {_ratio(high if open_ends[0] else low, digits)} {noun}"
    return f"{_ratio(estimate, digits)} {noun}" + f" ({_ratio(low, digits)} to {_ratio(high, digits)})" * interval


def largest_difference(effect: Effect) -> float:
    """The largest that the interval allows, in percent, rounded up to two digits."""
    widest = 100 * math.expm1(min(max(map(abs, effect.whole.interval())), 100))
    scale = 10 ** (1 - math.floor(math.log10(widest))) if widest else 1
    return math.ceil(widest * scale) / scale


def _decimals(size: float) -> int:
    """Enough to show two digits of this size."""
    return min(max(1 - math.floor(math.log10(size)), 1), 6) if size else 1


def _ratio(logarithm: float, digits: int) -> str:
    ratio = math.exp(max(min(logarithm, 100), -100))
    return f"{ratio:.0f}" if ratio >= 10 ** (digits - 1) else f"{ratio:#.{digits}g}".removesuffix(".")
