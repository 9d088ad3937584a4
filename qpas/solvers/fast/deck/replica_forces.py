"""The springs of `forces`, for the sixteen replicas of a population at once."""

import math

from qpas.kernels.jit import inlined
from qpas.kernels.lanes import Lanes, filled, inverse_root, load, maximum, minimum, multiply_add, store
from qpas.problem.instance import Floats
from qpas.solvers.fast.deck.forces import DeckRules
from qpas.solvers.fast.deck.module import pass_clear
from qpas.solvers.fast.soft_discs import FORCE_X, FORCE_Y, TINY, X, Y


@inlined
def _length(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """The length of (x, y), and its inverse."""
    square = multiply_add(x, x, multiply_add(y, y, TINY))
    inverse = inverse_root(square)
    return square * inverse, inverse


@inlined
def excess(rules: DeckRules, x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    dx, dy = x - rules.target_x, y - rules.target_y
    share = maximum(1 - rules.slack * _length(dx, dy)[1], 0)
    return share * dx, share * dy


@inlined
def _offset_depth(rules: DeckRules, disc: int, offset: Lanes) -> Lanes:
    return maximum(rules.least_offsets[disc] - offset, 0) + minimum(rules.most_offsets[disc] - offset, 0)


@inlined
def _has_rules(rules: DeckRules, disc: int) -> bool:
    bounded = rules.least_offsets[disc] + rules.pulls[disc] > 0 or rules.most_offsets[disc] < math.inf
    return bounded or rules.link_starts[disc] < rules.link_starts[disc + 1]


@inlined
def _rule_energy(rules: DeckRules, discs: Floats, disc: int, at: int, pressure: float, skip: int) -> Lanes:
    """The rules' energy of one disc if it stood where the disc `at` does, without its link to the disc `skip`."""
    if not _has_rules(rules, disc):
        return filled(discs, 0)
    x, y = load(discs[at], X), load(discs[at], Y)
    offset = _length(x, y)[0]
    depth = _offset_depth(rules, disc, offset)
    energy = multiply_add(depth, depth, pressure * rules.pulls[disc] * offset * offset)
    for link in range(rules.link_starts[disc], rules.link_starts[disc + 1]):
        if rules.linked[link] != skip:
            other = discs[rules.linked[link]]
            depth = maximum(rules.link_lengths[link] - _length(x - load(other, X), y - load(other, Y))[0], 0)
            energy = multiply_add(depth, depth, energy)
    return energy


@inlined
def swap_cost(rules: DeckRules, discs: Floats, a: int, b: int, pressure: float) -> Lanes:
    cost = filled(discs, 0)
    for disc, other in (a, b), (b, a):
        cost += _rule_energy(rules, discs, disc, other, pressure, other)
        cost -= _rule_energy(rules, discs, disc, disc, pressure, other)
    return cost


@inlined
def add_rule_forces(rules: DeckRules, discs: Floats, pressure: float) -> Lanes:
    """Returns the rules' energy."""
    energy = filled(discs, 0)
    for index in range(rules.free):
        if not _has_rules(rules, index):
            continue
        disc, pull = discs[index], pressure * rules.pulls[index]
        x, y = load(disc, X), load(disc, Y)
        offset, inverse = _length(x, y)
        depth = _offset_depth(rules, index, offset)
        energy += multiply_add(depth, depth, pull * offset * offset)
        force_x, force_y = (depth * inverse - pull) * x, (depth * inverse - pull) * y
        for link in range(rules.link_starts[index], rules.link_starts[index + 1]):
            dx, dy = x - load(discs[rules.linked[link]], X), y - load(discs[rules.linked[link]], Y)
            distance, inverse = _length(dx, dy)
            depth = maximum(rules.link_lengths[link] - distance, 0)
            energy += depth * depth * (0.5 if rules.linked[link] < rules.free else 1.0)
            force_x, force_y = multiply_add(depth * inverse, dx, force_x), multiply_add(depth * inverse, dy, force_y)
        store(disc, FORCE_X, load(disc, FORCE_X) + force_x)
        store(disc, FORCE_Y, load(disc, FORCE_Y) + force_y)
    return energy


@inlined
def overlap_energy(rules: DeckRules, discs: Floats, radii: Floats, radius: Lanes) -> Lanes:
    """Σ D². Discs that are wedged between pinned ones do not press on the wall, so the radius does not show them."""
    squares = filled(discs, 0)
    for i in range(len(discs)):
        x, y = load(discs[i], X), load(discs[i], Y)
        depth = maximum(_length(x, y)[0] + radii[i] - radius, 0)
        squares = multiply_add(depth, depth, squares)
        for j in range(i):
            if pass_clear(rules.module, i, j):
                continue
            depth = maximum(radii[i] + radii[j] - _length(x - load(discs[j], X), y - load(discs[j], Y))[0], 0)
            squares = multiply_add(depth, depth, squares)
    return squares
