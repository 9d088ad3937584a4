from hypothesis import given
from hypothesis import strategies as st

from qpas.ordering import natural_key


def test_numbers_count_as_numbers_and_case_only_breaks_ties():
    names = ["", "2", "10", "a", "A2", "a02", "a2", "a2b", "a10", "a" + "9" * 5000, "B1", "NR15-1", "NR15-2", "x²"]
    assert sorted(set(names), key=natural_key) == names


@given(st.text("aA01²-ß٣") | st.text(), st.text("aA01²-ß٣"))
def test_any_two_texts_are_in_a_strict_order(one, other):
    first, second = natural_key(one), natural_key(other)
    assert (first < second) + (second < first) == (one != other)
