import sys

from cfpipe.cli import main

sys.exit(main())
