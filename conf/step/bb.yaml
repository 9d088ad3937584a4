# The Barzilai-Borwein step.
name: bb
