shared:
  - instance=set1-n5
  - evaluations=3000
  - seed=0,1
variants:
  - ["jump=actionspace,random"]
  - [solver=row, solver.gap=1]
