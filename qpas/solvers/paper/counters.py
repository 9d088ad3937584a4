"""What the search counts: each name is a metric, and each constant its place in the counter array."""

JUMP_RULES = ("most_vacant", "second_vacant", "double", "random_space", "random", "swap", "own")
NAMES = (
    *(f"descents_{end}" for end in ("success", "stall", "cap", "early_a", "early_b", "out_of_budget")),
    "descents",
    "pulls",
    "rounds",
    "tabu_bars",
    *(f"jumps_{rule}" for rule in JUMP_RULES),
    *(f"improved_{rule}" for rule in JUMP_RULES),
)
SUCCESS, STALL, CAP, EARLY_A, EARLY_B, OUT_OF_BUDGET, DESCENTS, PULLS, ROUNDS, TABU_BARS, JUMPED = range(11)
IMPROVED = JUMPED + len(JUMP_RULES)

# A jump rule's counters are at JUMPED and at IMPROVED plus its number here. A random start has NO_JUMP.
MOST_VACANT, SECOND_VACANT, DOUBLE, RANDOM_SPACE, RANDOM_POINT, SWAPPED, OWN = range(len(JUMP_RULES))
NO_JUMP = -1
