defaults:
  - _self_
  - solver: qpas
  - jump: actionspace
  - step: adaptive
  - experiment: null
  - override hydra/launcher: joblib
  - override hydra/sweeper: qpas
  - override hydra/job_logging: none
  - override hydra/hydra_logging: none

instance: set1-n40  # a built-in name, equal-N, linear-N or a file
suite: null         # with -m, a list of instances instead: paper, nr or a folder of parts lists
best_known: null    # a CSV of instance,R0, from which gaps and target_gap count
balance: true       # false is plain circle packing
clearance: 0        # the least gap between two discs
wall_clearance: 0   # the least gap between a disc and the wall
max_imbalance: 0    # the largest J (total mass times the centroid's offset) allowed; with 0, balance decides
max_couple: null    # the largest couple allowed, for parts with heights; 0 is dynamic balance
minimise: radius    # what to minimise: the container's radius; or in the given radius the inertia, movement or imbalance
start: null         # a layout file to search from, whose parts are matched by label

seed: 0             # with -m, seeds 0 to 4 are run unless you give others
seconds: 3          # the budget in wall time
evaluations: null   # a budget in evaluations of the layout, which replaces seconds; a seed then repeats bit for bit
radius: null        # stop once the discs fit this radius
target_gap: null    # stop once the discs fit a radius this many percent above the instance's best known one
rerun: false        # repeat runs that are already finished

# The three strategies of the paper's solver.
early_termination: true
coarse_to_fine: true
tabu: true

read:               # for a file that can be read in more than one way
  decimal: null     # the decimal mark: point or comma
  encoding: null    # the file's code page, such as cp1250
  sheet: null       # the name of the workbook's sheet that holds the discs
  column: null      # which column holds what, such as diameter, or ['radius=Size','mass=Load']
  missing_mass: null  # the mass of a row that has none: a number, or r2 for the radius squared
  hidden_rows: null   # pack or skip the rows that a workbook hides
  first_number: null  # count or radius: what the first number of a file without a header is

tracking:
  uri: null         # null is MLFLOW_TRACKING_URI, or else sqlite:///mlflow.db
  experiment: ${oc.env:MLFLOW_EXPERIMENT_NAME,qpas}

hydra:
  output_subdir: null
  job:
    name: qpas
  # A run's files are in MLflow, so these stay empty unless your solver writes to them.
  run:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
  sweep:
    dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
    subdir: .
  sweeper:
    params:
      seed: range(5)
  help:
    app_name: qpas run
    template: |
      Run a solver, or with -m a sweep, and track every run in MLflow.

        qpas run instance=set2-n17 seconds=1
        qpas run -m jump=actionspace,random

      Choices:
      $APP_CONFIG_GROUPS
      Keys and their defaults (set one with key=value):
      $CONFIG
      --config-dir DIR adds your own solvers, jumps and presets. --hydra-help lists Hydra's other flags.
