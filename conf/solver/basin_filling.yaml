# Energy landscape paving: a histogram of the visited scores raises the cost of coming back to them.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.basin_filling.solve
paving: 8.009e-06  # what each visit adds to the cost of its bin, as a share of the radius
bin_width: 0.001325  # the width of the histogram's bins, as a share of the radius
temperature: 0.0005443  # the constant temperature, as a share of the radius
swap_share: 0.6963  # the share of the moves that swap two discs; the others relocate a disc
reach: 6  # how many sizes apart the discs of a swap may be
