# The fast solver with one strategy off at a time, on unequal and equal discs.
shared:
  - solver=fast
  - instance=linear-30,set1-n40,set3-n162,equal-500,equal-2000
  - seed=range(15)
  - seconds=0.5
variants:
  - []
  - [solver.anneal=false]
  - [solver.walk=false]
  - [solver.swaps=false]
  - [solver.lattice=false]
  - [solver.elite=false]
