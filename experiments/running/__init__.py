"""Making the runs: the Hydra task, and the sweep that launches and follows its jobs."""
