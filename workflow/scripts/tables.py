from pathlib import Path

from cfpipe.stages import stage
from cfpipe.study.tables import write_tables

with stage(snakemake.output.stamp, snakemake.log[0]) as study:
    write_tables(study, list(map(Path, snakemake.input)))
