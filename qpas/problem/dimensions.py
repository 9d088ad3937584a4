"""The dimensions of the quantities that qpas prints, and their units."""

LENGTH, AREA, MASS, MOMENT, INERTIA = "length", "length²", "mass", "mass × length", "mass × length²"


def unit_for(dimension: str, length_unit: str, mass_unit: str) -> str:
    """Such as kg·mm². A unit that is not known stays a word, as in `mass × mm²`. Empty if none is known."""
    if not ((length_unit and LENGTH in dimension) or (mass_unit and MASS in dimension)):
        return ""
    if "×" in dimension and not mass_unit.isalpha():
        mass_unit = mass_unit and f"({mass_unit})"
    dimension = dimension.replace(" × ", "·") if length_unit and mass_unit else dimension
    return dimension.replace(LENGTH, length_unit or LENGTH).replace(MASS, mass_unit or MASS)
