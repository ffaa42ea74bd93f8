from cfpipe.report.analysis import write_analysis
from cfpipe.stages import stage

with stage(snakemake.output.stamp, snakemake.log[0]) as study:
    write_analysis(study)
