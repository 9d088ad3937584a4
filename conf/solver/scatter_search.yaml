# Scatter search: a small reference set of good and diverse layouts, combined in pairs and then improved.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.scatter_search.solve
reference_set: 10  # layouts, of which the worse half are replaced by diverse ones when a round admits no child
improvement: 160  # moves that fail in a row before a layout counts as improved
swap_share: 0.5692  # of the moves; the others relocate a disc
reach: 5  # how many sizes apart the discs of a swap may be
