# QPAS (He et al., 2016). docs/algorithm.md explains the method.
_target_: qpas.solvers.paper.solve
jump: ${jump}
step: ${step}
early_termination: ${early_termination}
coarse_to_fine: ${coarse_to_fine}
tabu: ${tabu}

# The paper's constants.
elastic_coefficient: 1.2  # ke
offset_coefficient: 1e-8  # kc
success_energy: 1e-20     # U below this is a success
coarse_energy: 1e-10      # Ue at or below this ends a run of elastic moves
max_pulls: 3              # in the coarse phase
elastic_step: 1.2         # the first he
pull_step: 1.0            # the first hc
elastic_shrink: 0.85      # he shrinks by this when Ue rises
pull_shrink: 0.95         # hc shrinks by this when Uc rises
reset_after: 50           # falls of Ue in a row that restore both steps
early_moves: 15           # early termination (a): after more moves than this,
early_energy: 1.0         # with Ue above this and above the best so far
early_offset: 1e-6        # early termination (b): Uc above this
double_jump_energy: 1.0   # U above this adds the jump of two discs
square_side: 1.7071067811865475  # of a disc's square, in radii: 1 + √2/2
tabu_streak: 3            # picks in a row that bar a disc
tabu_tenure: 3

# Our choices, where the paper is silent.
early_best: round         # "the best so far" is that of the round, or of the whole search at this radius
fixed_step: 0.25          # he for step=fixed, and the first he for step=bb
starts: 4                 # random layouts in the first round
stall_tolerance: 1e-6     # a descent stalls when |F|² < this · Ue; 0 waits until no disc moves, and turns stall_fall off
stall_fall: 0.5           # it also stalls when Ue has not fallen by this share (0 leaves only the test of the force)
stall_moves: 200          # within this many moves, plus half of those that it took to make its last such fall
max_moves: 100000         # in one descent
rms_radius: 20.0          # the discs are scaled to this root-mean-square radius; 0 keeps their units
trial_share: 0.04         # of the budget, for each trial radius
bracket_tolerance: 2e-3   # the relative width at which the bisection's bracket is closed
reopen_depth: 0.01        # how far below the best radius it then reopens
tighten: true             # after a success, shrink the container round that layout by descents alone
