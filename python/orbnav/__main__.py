import sys

from orbnav.cli import main

sys.exit(main())
