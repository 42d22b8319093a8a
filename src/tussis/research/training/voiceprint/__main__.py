"""The command."""

from tussis.research.training.parts import run_command
from tussis.research.training.voiceprint.recipe import train

run_command(train)
