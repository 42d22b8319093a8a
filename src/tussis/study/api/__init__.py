"""`tussis.Study`, and its parts. Commands and pages reach a study through these alone."""

from tussis.study.api.handle import Listener
from tussis.study.api.study import Study
from tussis.study.storage.recordings import StoredRecording

__all__ = ["Listener", "StoredRecording", "Study"]
