# The most pained discs change places with random discs of another radius or mass.
name: swap
