"""Studies: their settings, the job plan, running a job, and the result tables."""
