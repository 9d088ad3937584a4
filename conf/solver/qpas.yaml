# QPAS (He et al., 2016). docs/algorithm.md explains the method.
_target_: qpas.solvers.paper.solve
jump: ${jump}
step: ${step}
early_termination: ${early_termination}
coarse_to_fine: ${coarse_to_fine}
tabu: ${tabu}

# The paper's constants. Ue is the energy of the overlaps, Uc that of the centroid's offset, and U their sum.
elastic_coefficient: 1.2  # ke: Ue is this times the sum of the overlaps' squared depths
offset_coefficient: 1e-8  # kc: Uc is this times the centroid's distance from the axis
success_energy: 1e-20     # U below this is a success
coarse_energy: 1e-10      # Ue at or below this ends a run of elastic moves
max_pulls: 3              # the coarse phase ends after this many pulls of the centroid towards the axis
elastic_step: 1.2         # the first value of he; an elastic move shifts each disc by he times its force
pull_step: 1.0            # the first value of hc; a pull shifts all discs by -hc times the centroid
elastic_shrink: 0.85      # he shrinks by this when Ue rises
pull_shrink: 0.95         # hc shrinks by this when Uc rises
reset_after: 50           # he and hc are restored once Ue has fallen this many times in a row
early_moves: 15           # early termination (a) applies only after more moves than this
early_energy: 1.0         # early termination (a) ends a descent whose Ue is above this, and above the best so far
early_offset: 1e-6        # early termination (b) ends a descent without overlaps whose Uc is above this
double_jump_energy: 1.0   # U above this adds the jump of two discs
square_side: 1.7071067811865475  # the side of the square that stands for a disc, in radii: 1 + √2/2
tabu_streak: 3            # a disc that is picked this many times in a row is barred from jumping
tabu_tenure: 3            # a disc stays barred until this many others have been barred

# Our choices, where the paper is silent.
early_best: round         # "the best so far" is that of the round, or of the whole search at this radius
fixed_step: 0.25          # he for step=fixed, and the first he for step=bb
starts: 4                 # the number of random layouts in the first round
stall_tolerance: 1e-6     # a descent stalls when |F|² < this · Ue; 0 waits until no disc moves, and turns stall_fall off
stall_fall: 0.5           # a descent also stalls unless Ue falls by this share within stall_moves; 0 turns this test off
stall_moves: 200          # the moves allowed for that fall, plus half of the moves made up to the last such fall
max_moves: 100000         # the most moves in one descent
rms_radius: 20.0          # the discs are scaled to this root-mean-square radius; 0 keeps their units
trial_share: 0.04         # the share of the budget that each trial radius gets
bracket_tolerance: 2e-3   # the relative width at which the bisection's bracket is closed
reopen_depth: 0.01        # a closed bracket reopens this share below the best radius
tighten: true             # after a success, shrink the container round that layout by descents alone
