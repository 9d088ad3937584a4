# One Slurm array task for each run: `qpas run -m hydra/launcher=slurm ...`. See docs/cluster.md.
defaults:
  - submitit_slurm

cpus_per_task: 1
mem_gb: 2
timeout_min: 15  # the budget, plus the two minutes of signal_delay_s, and one for start-up or compiling
array_parallelism: 256
