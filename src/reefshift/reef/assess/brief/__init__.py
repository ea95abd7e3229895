"""`assess --brief`: what each policy gives over all the surveyed sites, and nothing else."""
