from pathlib import Path

from cfpipe.stages import logged
from cfpipe.study.jobs import run_job

with logged(snakemake.log[0]):
    run_job(Path(snakemake.output[0]))
