# The paper's protocol, for `qpas tables`: five runs of each instance. It compares set 3 with unbalanced methods.
shared:
  - solver=qpas,pso,scatter_search,annealing,tabu_search,basin_filling,fast
  - seed=range(5)
variants:
  - - instance=set1-n5,set1-n7,set1-n9,set1-n40,set2-n7,set2-n12,set2-n15,set2-n17,set2-n37,set2-n50,set3-n91,set3-n162
  - - instance=set3-n91,set3-n162
    - balance=false
