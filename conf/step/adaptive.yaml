# The paper's step: it shrinks when the energy rises, and is restored after a run of falls.
name: adaptive
