# Simulated annealing: Metropolis acceptance over relocations and swaps, each followed by a descent.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.annealing.solve
temperature: 0.003  # at the start, as a share of the radius
cooling: 0.1  # the temperature at the end of the budget, over that at the start
swap_share: 0.6  # of the moves; the others relocate a disc
reach: 3  # how many sizes apart the discs of a swap may be
