import sys
from pathlib import Path

# The worker processes of a user's scheme import this script again.
if __name__ == "__main__":
    from cfpipe.run.jobs import run_job
    from cfpipe.run.stages import logged

    output, log = sys.argv[1:]
    with logged(log):
        run_job(Path(output))
