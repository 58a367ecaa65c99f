"""Messages that are not results."""

import sys


def say(text: str) -> None:
    print(text, file=sys.stderr)
