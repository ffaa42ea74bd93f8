from cfpipe.report.page import write_page
from cfpipe.stages import stage

with stage(snakemake.output.stamp, snakemake.log[0]) as study:
    write_page(study)
