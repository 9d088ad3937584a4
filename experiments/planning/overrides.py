"""Rewrite an override that Hydra would misread, so that it means what was typed."""

import re
from itertools import islice
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Quote, QuotedString, Transformer
from hydra.errors import HydraException

from qpas.errors import InputError, quote

# The values of these keys are names, though Hydra reads `1.10` as 1.1, `2026_03` as 202603 and `TRUE` as True.
TEXT_KEYS = re.compile(
    r"instance|suite|best_known|start|solver|jump|step|experiment|solver\.command|tracking(\.experiment)?"
    r"|read(\.(sheet|column|encoding))?|hydra\.(job\.name|(run|sweep)\.(sub)?dir)"
    r"|hydra\.launcher\.(account|comment|constraint|name|partition|qos|submitit_folder)"
)
DICTIONARIES = "tracking", "read"  # as in tracking={experiment:1.10}
QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
# A quoted text, a range, or else whatever stands between the punctuation of Hydra's grammar.
ELEMENT = re.compile(QUOTED + r"""|\s*(?:range|interval)\s*\([^)]*\)|(?:\\.|\$\{[^}]*\}|[^,()\[\]{}'"])+""")
SORT, REVERSE = re.compile(r"\bsort\s*\("), re.compile(r",\s*reverse\s*=\s*\w+|\breverse\s*=\s*\w+\s*,")
MOST_SORTED = 10_000  # the most values in a sorted range of floats, since each has to be spelled out


def as_typed(override: str) -> str:
    """The override, rewritten so that Hydra reads it as typed. If it cannot be parsed, Hydra will refuse it."""
    key, equals, value = override.partition("=")
    try:
        if equals and TEXT_KEYS.fullmatch(name := key.lstrip("+")):
            value = _as_text(value, name in DICTIONARIES)
        if SORT.search(value) and "range" in value:
            value = _sorted_range(value)
    except HydraException:
        return override
    return key + equals + value


def _parsed(value: str) -> Any:
    return OverridesParser.create().parse_overrides([f"key={value}"])[0]


def _as_text(value: str, dictionary: bool) -> str:
    def quoted(element: re.Match[str]) -> str:
        label = re.match(r"\s*\w+\s*:", element[0]) if dictionary else None
        before = label[0] if label else ""
        word = element[0].removeprefix(before).strip()
        misread = re.fullmatch(r"[\w.+-]+", word, re.ASCII) and isinstance(_parsed(word).value(), int | float)
        return f"{before}'{word}'" if misread else element[0]

    value = ELEMENT.sub(quoted, value)
    if "(" not in value or not (parsed := _parsed(value)).is_choice_sweep() or not hasattr(parsed.value(), "list"):
        return value
    # A function such as choice() drops the quotes of its arguments, and a plain list keeps them.
    texts = (QuotedString(each, Quote.single) if isinstance(each, str) else each for each in parsed.sweep_iterator())
    return ",".join(map(Transformer.str, texts))


def _sorted_range(value: str) -> str:
    """Hydra turns a range round by swapping its ends, which gives other values unless the step divides the span."""
    if not (parsed := _parsed(value)).is_range_sweep():
        return value
    # shuffle() takes the arguments of sort(), and leaves the ends as they are.
    ordered, typed = parsed.value(), _parsed(SORT.sub("shuffle(", REVERSE.sub("", value))).value()
    if (ordered.start, ordered.stop, ordered.step) == (typed.start, typed.stop, typed.step) or not typed.step:
        return value
    direction = 1 if ordered.step == typed.step else -1
    if isinstance(values := typed.range(), range):
        values = values[::direction]
        return f"range({values.start},{values.stop},{values.step})"
    if len(values := list(islice(values, MOST_SORTED + 1))) > MOST_SORTED:
        raise InputError(f"{quote(value)} has too many values to sort; leave out sort()")
    return f"choice({','.join(map(repr, values[::direction]))})" if values else "range(0)"
