# The fast solver. docs/fast-solver.md explains it. These switches are for ablation; nothing needs tuning.
_target_: qpas.solvers.fast.solve
anneal: true   # cool each new layout like a liquid
walk: true     # go from minimum to minimum by swaps, relocations and shakes
swaps: true    # exchange similar discs, in both of those
lattice: true  # start nearly equal discs, or one stock size in the middle, from a hexagonal lattice
elite: true    # walk on from the best few layouts so far
population: true     # cool sixteen replicas of a small layout at once, and copy the densest over the loosest
cluster_swaps: true  # in the walk, exchange a large disc with a cluster of small ones
