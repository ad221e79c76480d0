import json
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

from click.testing import CliRunner

from knapcore.cli import main

PROJECTS = Path(__file__).parents[2] / "docs" / "examples" / "projects.csv"
SMALL = "3 50\n60 10\n100 20\n120 30\n"
COMMAND = [sys.executable, "-m", "knapcore"]


def run(*arguments, stdin=None):
    """Run the command in this process. An exception that escapes it fails the test."""
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def start(*arguments, **streams):
    """Start the command as a process of its own."""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **streams}
    return subprocess.Popen([*COMMAND, *map(str, arguments)], text=True, **streams)


def exact(text):
    return json.loads(text, parse_float=Decimal)
