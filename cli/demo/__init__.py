"""The demo: a whole chain, run from the job files in `files/`."""

from pathlib import Path

ACCREDITED = "pressure-lab"
"""The laboratory that is opened in a browser. It has people, a scope, a standard and reviews."""
HEAD, TECHNICIAN = "Head of laboratory", "Technician"
PASSWORDS = {HEAD: "demo-head", TECHNICIAN: "demo-technician"}
COMMANDS = "commands.txt"


def is_demo(laboratory: Path) -> bool:
    return laboratory.name == ACCREDITED and (laboratory.parent / COMMANDS).is_file()
