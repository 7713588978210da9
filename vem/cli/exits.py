"""How a command ends: status 2 for bad input, 1 for a failing machine, a traceback for a bug."""

import sys
from collections.abc import Callable

from vem.errors import VemError


def run_guarded(command: Callable[[], int | None]) -> int:
    try:
        return command() or 0
    except VemError as error:
        print(f"vem: error: {error}", file=sys.stderr)
        return 2
    except (OSError, MemoryError) as error:
        print(f"vem: error: {str(error) or 'out of memory'}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
