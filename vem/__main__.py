import sys

from vem.cli.main import main

sys.exit(main())
