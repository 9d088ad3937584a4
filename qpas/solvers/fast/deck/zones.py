"""Keep-out zones, as the search sees them.

A zone that lies inside the container and clear of the others is a pinned disc like any other. The rest would press on
the wall or on each other for ever. So each becomes a ghost, which touches nothing, and is linked to every free disc
that it can collide with. A plate between two levels can collide with none.
"""

import numpy as np

from qpas.errors import Declined
from qpas.problem.bounds import lower_bound
from qpas.problem.instance import Instance

MOST_LINKS = 5_000_000  # each takes about 100 bytes while they are sorted


def ghost_zones(instance: Instance) -> list[int]:
    zones, radii = instance.rules.keep_out, instance.radii
    if not zones:
        return []
    inside = instance.rules.deck_radius or lower_bound(instance)
    places = np.array([complex(*zones.get(disc, (0, 0))) for disc in range(len(instance))])
    solid, ghosts = np.zeros(0, np.int64), []
    for zone in sorted(zones, key=lambda zone: -radii[zone]):
        if (
            len(instance.rivals_of(zone))
            and abs(places[zone]) + radii[zone] <= inside
            and np.all(abs(places[solid] - places[zone]) >= radii[solid] + radii[zone])
        ):
            solid = np.append(solid, zone)
        else:
            ghosts.append(zone)
    if len(ghosts) * instance.parts > MOST_LINKS:
        count = f"{instance.parts:,} parts among {len(ghosts):,} keep-out zones that overlap or cross the wall"
        raise Declined(f"fast cannot handle {count}; their product may be at most {MOST_LINKS:,}")
    return ghosts
