# Scatter search: a small reference set of good and diverse layouts, combined in pairs and then improved.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.scatter_search.solve
reference_set: 5  # layouts, of which the worse half are replaced by diverse ones when a round admits no child
improvement: 40  # moves that fail in a row before a layout counts as improved
swap_share: 0.6  # of the moves; the others relocate a disc
reach: 3  # how many sizes apart the discs of a swap may be
