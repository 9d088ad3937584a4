# The paper's three ideas crossed in full, to see whether the effect of one depends on another.
shared:
  - instance=set1-n40,set2-n12,set2-n15,set2-n17,set3-n162
  - target_gap=3
  - evaluations=500000
  - seed=range(20)
variants:
  - ["early_termination=true,false", "jump=actionspace,random,swap", "step=adaptive,fixed,bb,lbfgs"]
