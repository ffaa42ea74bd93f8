import sys
from pathlib import Path

from cfpipe.stages import stage
from cfpipe.study.tables import write_tables

stamp, log, *solved = sys.argv[1:]
with stage(stamp, log) as study:
    write_tables(study, list(map(Path, solved)))
