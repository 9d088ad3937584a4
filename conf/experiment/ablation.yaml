# One change at a time from the paper's defaults, on seven instances where variants can differ.
shared:
  - instance=set1-n7,set1-n40,set2-n15,set2-n17,set2-n50,set3-n91,set3-n162
  - seed=range(15)
  - seconds=1
variants:
  - []
  - ["jump=random,swap"]
  - ["step=fixed,bb,lbfgs"]
  - [early_termination=false]
  - [coarse_to_fine=false]
  - [tabu=false]
