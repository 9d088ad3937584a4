"""Deck rules as springs, like the contacts: a rule that is broken by D adds D² to the energy.

Discs are numbered with the free ones first. In a given container the objective is a pull towards the axis or the
start, which grows with the pressure and takes the place of the closing wall.
"""

import math
from typing import NamedTuple

from qpas.kernels.energy import TINY
from qpas.kernels.jit import inlined, kernel
from qpas.problem.instance import Floats, Ints
from qpas.solvers.fast.deck.module import Module, swap_barrier

# The share by which a packing's radius falls for each unit of pressure, and grows for each of reduced temperature.
COMPRESSIBILITY, EXPANSION = 0.15, 0.85


class DeckRules(NamedTuple):
    free: int  # the number of discs that are not pinned; they come first
    pins: Floats  # the x and y of each pinned disc
    least_offsets: Floats  # of each disc's centre from the axis
    most_offsets: Floats
    link_starts: Ints  # disc i must keep `link_lengths` from the centres of `linked[link_starts[i]:link_starts[i + 1]]`
    linked: Ints
    link_lengths: Floats
    pulls: Floats  # the objective in a given container is Σ pull · offset²
    anchors: Floats  # empty, or for the least movement each free disc's old x and y, and its pull to there instead
    slots: Ints  # where each disc is in the points; an anneal changes that
    swap_keys: Floats  # the radii, less a little for each type, so that equal discs of unlike mass are matched too
    target_x: float  # where the free discs' centroid must be, to balance the pinned
    target_y: float
    slack: float  # how far from that target the centroid may lie
    deck_radius: float  # the container that is given, or 0 where its radius is minimised
    minimises_slack: bool  # whether the objective is the centroid's distance from its target
    heap: float  # about the radius of the discs as one heap; in a module, those of the fullest level
    module: Module | None
    wall_share: float = 1.0  # of an anneal's pressure, which closes the wall in; the rest is in the pulls
    trial_radius: float = 0.0  # a container in which a descent looks only for room, or 0
    margin: float = 0.0  # the length by which every rule is made stricter

    @property
    def levels(self) -> Ints | None:
        return self.module.levels if self.module else None


def compressed(rules: DeckRules, pressure: float, temperature: float = 0.0) -> DeckRules:
    """The rules for soft discs: every length shrinks as the layout does.

    Otherwise a layout would fit itself to the pins and the deck at one scale, and no longer fit them once it is hard.
    """
    factor = 1 - COMPRESSIBILITY * pressure + EXPANSION * temperature / pressure
    if module := rules.module:
        module = module._replace(**{name: getattr(module, name) * factor for name in ("target_x", "target_y", "slack")})
    return rules._replace(
        module=module,
        wall_share=rules.wall_share * (module.wall_load if module else 1.0),
        pins=rules.pins * factor,
        least_offsets=rules.least_offsets * factor,
        most_offsets=rules.most_offsets * factor,
        link_lengths=rules.link_lengths * factor,
        target_x=rules.target_x * factor,
        target_y=rules.target_y * factor,
        slack=rules.slack * factor,
        deck_radius=rules.deck_radius * factor,
        pulls=rules.pulls * (1 - rules.wall_share),
    )


@inlined
def excess(rules: DeckRules, centre_x: float, centre_y: float) -> tuple[float, float]:
    """The part of the centroid's offset from its target that is not allowed."""
    dx, dy = centre_x - rules.target_x, centre_y - rules.target_y
    share = max(1 - max(rules.slack - rules.margin, 0) / math.sqrt(dx * dx + dy * dy + TINY), 0)
    return share * dx, share * dy


@inlined
def _offset_depth(rules: DeckRules, disc: int, offset: float) -> float:
    """Positive if the disc is too near the axis, and negative if it is too far."""
    least, most = rules.least_offsets[disc], rules.most_offsets[disc]
    margin = min(rules.margin, (most - least) / 2)
    return max(least + margin - offset, 0) * (least > 0) - max(offset + margin - most, 0)


@inlined
def rule_energy(rules: DeckRules, points: Floats, disc: int, x: float, y: float, pressure: float, skip: int) -> float:
    """The rules' energy of one disc if it stood at (x, y), without its link to the disc `skip`."""
    square = x * x + y * y
    energy = _offset_depth(rules, disc, math.sqrt(square)) ** 2 + pressure * rules.pulls[disc] * square
    if disc < len(rules.anchors):
        anchor = rules.anchors[disc]
        energy += pressure * anchor[2] * ((x - anchor[0]) ** 2 + (y - anchor[1]) ** 2)
    for link in range(rules.link_starts[disc], rules.link_starts[disc + 1]):
        if rules.linked[link] != skip:
            other = rules.slots[rules.linked[link]]
            distance = math.sqrt((x - points[0, other]) ** 2 + (y - points[1, other]) ** 2)
            energy += max(rules.link_lengths[link] - distance, 0) ** 2
    return energy


@kernel
def swap_cost(rules: DeckRules, points: Floats, a: int, b: int, pressure: float) -> float:
    cost = swap_barrier(rules.module, a, b)
    for disc, other in (a, b), (b, a):
        here, there = rules.slots[disc], rules.slots[other]
        cost += rule_energy(rules, points, disc, points[0, there], points[1, there], pressure, other)
        cost -= rule_energy(rules, points, disc, points[0, here], points[1, here], pressure, other)
    return cost


@kernel
def add_rule_forces(rules: DeckRules, points: Floats, forces: Floats, pressure: float) -> tuple[float, float]:
    """Add −½ the energy's gradient for each free disc. Returns Σ D², and Σ pull · distance²."""
    squares = spread = 0.0
    for disc in range(rules.free):
        slot = rules.slots[disc]
        x, y = points[0, slot], points[1, slot]
        offset = math.sqrt(x * x + y * y + TINY)
        depth = _offset_depth(rules, disc, offset)
        squares, spread = squares + depth * depth, spread + rules.pulls[disc] * (x * x + y * y)
        outward = depth / offset - pressure * rules.pulls[disc]
        force_x, force_y = outward * x, outward * y
        for link in range(rules.link_starts[disc], rules.link_starts[disc + 1]):
            other = rules.slots[rules.linked[link]]
            dx, dy, length = x - points[0, other], y - points[1, other], rules.link_lengths[link] + rules.margin
            if dx * dx + dy * dy < length * length:
                distance = math.sqrt(dx * dx + dy * dy + TINY)
                depth = length - distance
                squares += depth * depth * (0.5 if rules.linked[link] < rules.free else 1.0)  # met from both ends
                force_x, force_y = force_x + depth / distance * dx, force_y + depth / distance * dy
        forces[0, slot] += force_x
        forces[1, slot] += force_y
    for disc in range(len(rules.anchors)):  # there is no anneal then, so each disc is in its own slot
        for axis in range(2):
            move = points[axis, disc] - rules.anchors[disc, axis]
            spread += rules.anchors[disc, 2] * move * move
            forces[axis, disc] -= pressure * rules.anchors[disc, 2] * move
    return squares, spread


@inlined
def hold_pinned(rules: DeckRules, points: Floats) -> None:
    for disc in range(rules.free, len(rules.slots)):
        slot, pin = rules.slots[disc], disc - rules.free
        points[0, slot], points[1, slot] = rules.pins[pin, 0], rules.pins[pin, 1]
