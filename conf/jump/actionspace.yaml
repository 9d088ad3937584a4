# The paper's jump: pained discs go to the most vacant action spaces.
name: actionspace
