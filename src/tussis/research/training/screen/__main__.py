"""Train on folds 1 to 4 of the data sets, and write the model."""

import sys
from pathlib import Path

from tussis.basics.formats.output import write_file
from tussis.research.datasets.clip import TRAINING_FOLDS
from tussis.research.datasets.loading import load_dataset
from tussis.research.training.job import Training
from tussis.research.training.screen.recipe import train

*data, output = map(Path, sys.argv[1:])
write_file(output, train(Training([load_dataset(path) for path in data], TRAINING_FOLDS)))
