# The fast solver with one switch off at a time, on unequal, stock and equal discs.
shared:
  - solver=fast
  - instance=linear-30,set3-n162,practice-deck-2,practice-sizes-6,practice-sizes-14,equal-2000
  - seed=range(16)
  - seconds=0.5
variants:
  - []
  - [solver.anneal=false]
  - [solver.walk=false]
  - [solver.swaps=false]
  - [solver.lattice=false]
  - [solver.elite=false]
  - [solver.population=false]
  - [solver.cluster_swaps=false]
