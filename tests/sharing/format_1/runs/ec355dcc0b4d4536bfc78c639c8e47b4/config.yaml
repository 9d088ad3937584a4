instance: parts.csv
suite: null
best_known: null
balance: true
clearance: 0
wall_clearance: 0
max_imbalance: 0
minimise: radius
seed: 0
seconds: 3
evaluations: 20
radius: null
target_gap: null
rerun: false
early_termination: true
coarse_to_fine: true
tabu: true
read:
  decimal: null
  encoding: null
  sheet: null
  column: null
  missing_mass: null
  hidden_rows: null
  first_number: null
tracking:
  uri: null
  experiment: qpas
solver:
  _target_: line.solve
  shuffle: true
jump:
  name: actionspace
step:
  name: adaptive
choices:
  solver: line
  jump: actionspace
  step: adaptive
