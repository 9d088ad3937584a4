# SciPy's SLSQP from random starts: the baseline. It declines instances that are too large for the budget.
_target_: qpas.solvers.slsqp.solve
