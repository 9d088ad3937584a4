instance: set1-n5
balance: true
clearance: 0
wall_clearance: 0
seed: 1
seconds: 3
evaluations: 3000
radius: null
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
tracking:
  uri: null
  experiment: qpas
solver:
  _target_: row.solve
  gap: 1
jump:
  name: actionspace
step:
  name: adaptive
