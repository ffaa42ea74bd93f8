import sys
from pathlib import Path

from cfpipe.stages import logged
from cfpipe.study.jobs import run_job

output, log = sys.argv[1:]
with logged(log):
    run_job(Path(output))
