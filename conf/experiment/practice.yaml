# Random lists of the kinds that users bring, for work on the fast solver. Tune only on lists with odd numbers.
# Those with even numbers are kept for measuring, in tests/benchmarks/against_release.py.
shared:
  - solver=fast
  - seed=range(16)
  - seconds=1
variants:
  - ["instance=practice-sizes-1,practice-sizes-5,practice-sizes-9,practice-sizes-13,practice-wide-5", balance=false]
  - ["instance=practice-sizes-3,practice-sizes-7,practice-sizes-11,practice-sizes-15"]
  - ["instance=practice-masses-1,practice-masses-3,practice-wide-1,practice-wide-3,practice-heavy-1,practice-heavy-3"]
  - ["instance=practice-deck-1,practice-deck-3,practice-deck-5,practice-deck-7"]
