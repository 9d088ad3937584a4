#!/usr/bin/env bash
# Tune each rival with the same effort, on random lists. Run it in an empty folder; it writes conf/solver/NAME_tuned.yaml.
set -euo pipefail
log() { echo "solver.$1=tag(log,interval($2,$3))"; }
tune() {
    qpas tune "solver=$1" "${@:2}" instance=practice-deck-1,practice-masses-1,practice-sizes-15 \
        'seed=range(4)' evaluations=500000 --trials 32 --out "conf/solver/$1_tuned.yaml"
}
moves=('solver.swap_share=interval(0.2,1)' 'solver.reach=range(1,7)')
tune annealing "$(log temperature 0.0003 0.02)" "$(log cooling 0.02 1)" "${moves[@]}"
tune tabu_search 'solver.candidates=range(2,41)' 'solver.tenure=interval(0,0.5)' 'solver.patience=range(10,401,10)' "${moves[@]}"
tune basin_filling "$(log paving 1e-6 1e-3)" "$(log bin_width 1e-4 5e-3)" "$(log temperature 1e-4 5e-3)" "${moves[@]}"
tune scatter_search 'solver.reference_set=range(2,11)' 'solver.improvement=range(5,201,5)' "${moves[@]}"
tune pso 'solver.swarm_size=range(5,61)' 'solver.least_inertia=interval(0.1,0.9)' 'solver.acceleration=interval(0.8,2.2)' \
    "$(log mutation 0.001 0.3)" "$(log softness 0.01 1)"
