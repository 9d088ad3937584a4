"""Units of length and mass, exactly."""

from fractions import Fraction

INCH, SURVEY_FOOT, POUND = Fraction("0.0254"), Fraction(1200, 3937), Fraction("0.45359237")

# In metres, and in the order of their DXF codes, which start at 1.
LENGTHS = {
    "in": INCH,
    "ft": 12 * INCH,
    "mi": 63_360 * INCH,
    "mm": Fraction("1e-3"),
    "cm": Fraction("1e-2"),
    "m": Fraction(1),
    "km": Fraction("1e3"),
    "µin": INCH / 10**6,
    "mil": INCH / 1000,
    "yd": 36 * INCH,
    "Å": Fraction("1e-10"),
    "nm": Fraction("1e-9"),
    "µm": Fraction("1e-6"),
    "dm": Fraction("0.1"),
    "dam": Fraction(10),
    "hm": Fraction(100),
    "Gm": Fraction("1e9"),
    "au": Fraction(149_597_870_700),
    "ly": Fraction(9_460_730_472_580_800),
    "parsec": Fraction(30_856_775_814_913_673),
    "US survey ft": SURVEY_FOOT,
    "US survey in": SURVEY_FOOT / 12,
    "US survey yd": 3 * SURVEY_FOOT,
    "US survey mi": 5280 * SURVEY_FOOT,
}
# In kilograms.
MASSES = {
    "mg": Fraction("1e-6"),
    "g": Fraction("1e-3"),
    "kg": Fraction(1),
    "t": Fraction(1000),
    "oz": POUND / 16,
    "lb": POUND,
}


def dxf_code(symbol: str) -> int:
    """The value of $INSUNITS; 0 means no unit."""
    return list(LENGTHS).index(symbol) + 1 if symbol in LENGTHS else 0
