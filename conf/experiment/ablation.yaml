# One change at a time from the paper's defaults, on five instances where variants can differ.
shared:
  - instance=set1-n40,set2-n12,set2-n15,set2-n17,set3-n162
protocols:
  - ["target_gap=5,3", evaluations=500000, seed=range(40)]  # the work to fit a loose and a tight radius
  - [seconds=0.3, seed=range(30)]                           # the radius reached in a fixed time
variants:
  - []
  - ["jump=random,swap"]
  - ["step=fixed,bb,lbfgs"]
  - [early_termination=false]
  - [coarse_to_fine=false]
  - [tabu=false]
