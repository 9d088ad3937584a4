# A particle swarm over coordinates, with a penalty for overlaps, mutation and adaptive inertia.
# Our own textbook form; docs/rivals.md explains it, and how these values were tuned.
_target_: qpas.solvers.rivals.pso.solve
swarm_size: 30  # the number of particles, each a whole layout and its radius
least_inertia: 0.439  # the inertia when no particle improves; it rises to 1 with the share of particles that do
acceleration: 1.764  # the strength of a particle's pull towards its own best layout, and towards the swarm's
mutation: 0.2314  # the chance that a particle restarts from the swarm's best with one move made
softness: 0.01221  # the pressure on the container: the lower, the stiffer the penalty
