# Simulated annealing: Metropolis acceptance over relocations and swaps, each followed by a descent.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.annealing.solve
temperature: 0.0007084  # the temperature at the start, as a share of the radius
cooling: 0.03693  # the temperature at the end of the budget, divided by that at the start
swap_share: 0.7556  # the share of the moves that swap two discs; the others relocate a disc
reach: 5  # how many sizes apart the discs of a swap may be
