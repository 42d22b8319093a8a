"""`tussis.Study`, and its parts. Commands and pages reach a study through these alone."""

from tussis.study.api.handle import Listener
from tussis.study.api.study import Study

__all__ = ["Listener", "Study"]
