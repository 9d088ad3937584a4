# The most pained discs go to uniform random points of the container.
name: random
