instance: set1-n5
balance: true
clearance: 0
wall_clearance: 0
max_imbalance: 0
minimise: radius
seed: 0
seconds: 3
evaluations: 3000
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
  _target_: qpas.solvers.paper.solve
  jump:
    name: actionspace
  step:
    name: adaptive
  early_termination: true
  coarse_to_fine: true
  tabu: true
  elastic_coefficient: 1.2
  offset_coefficient: 1.0e-08
  success_energy: 1.0e-20
  coarse_energy: 1.0e-10
  max_pulls: 3
  elastic_step: 1.2
  pull_step: 1.0
  elastic_shrink: 0.85
  pull_shrink: 0.95
  reset_after: 50
  early_moves: 15
  early_energy: 1.0
  early_offset: 1.0e-06
  double_jump_energy: 1.0
  square_side: 1.7071067811865475
  tabu_streak: 3
  tabu_tenure: 3
  early_best: round
  fixed_step: 0.25
  starts: 4
  stall_tolerance: 1.0e-06
  stall_fall: 0.5
  stall_moves: 200
  max_moves: 100000
  rms_radius: 20.0
  trial_share: 0.04
  bracket_tolerance: 0.002
  reopen_depth: 0.01
  tighten: true
jump:
  name: actionspace
step:
  name: adaptive
choices:
  solver: qpas
  jump: actionspace
  step: adaptive
