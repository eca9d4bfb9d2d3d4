"""What the Snakefile calls: the plan, the guard, and running one job."""
