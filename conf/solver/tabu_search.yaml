# Tabu search: of a sample of moves, take the best that is not tabu, or that beats the best layout so far.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.tabu_search.solve
candidates: 19  # moves that each step compares
tenure: 0.08357  # steps for which a moved disc stays tabu, for each disc
patience: 120  # steps without a new best before a restart
swap_share: 0.6481  # of the moves; the others relocate a disc
reach: 4  # how many sizes apart the discs of a swap may be
