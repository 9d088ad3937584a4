# Scatter search: a small reference set of good and diverse layouts, combined in pairs and then improved.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.scatter_search.solve
reference_set: 10  # the number of layouts kept; diverse ones replace the worse half when a round admits no child
improvement: 160  # the improvement of a layout ends after this many moves in a row have failed
swap_share: 0.5692  # the share of the moves that swap two discs; the others relocate a disc
reach: 5  # how many sizes apart the discs of a swap may be
