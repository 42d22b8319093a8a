"""The command."""

from tussis.research.training.gate.recipe import train
from tussis.research.training.parts import run_command

run_command(train)
