# A constant step, solver.fixed_step.
name: fixed
