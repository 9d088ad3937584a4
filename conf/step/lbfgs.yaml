# L-BFGS with a backtracking line search.
name: lbfgs
