# Tabu search: of a sample of moves, take the best that is not tabu, or that beats the best layout so far.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.tabu_search.solve
candidates: 19  # the number of moves that each step compares
tenure: 0.08357  # a moved disc stays tabu for this many steps times the number of discs, plus 0 to 2 at random
patience: 120  # the search restarts after this many steps without a new best layout
swap_share: 0.6481  # the share of the moves that swap two discs; the others relocate a disc
reach: 4  # how many sizes apart the discs of a swap may be
