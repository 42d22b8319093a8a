import numpy as np

from tests.support import Blocks
from tussis.hearing.contact import Contact
from tussis.hearing.segments import Segments


def test_the_second_microphone_stays_in_step_and_runs_out_into_silence():
    ramp = np.arange(1, 20_001, dtype=np.float32)
    contact = Contact(Segments(Blocks(ramp, 10_000, [700, 33]), 10_000), 10_000)
    both = np.concatenate(list(contact.beside(0.5, np.split(np.ones(20_000, np.float32), 16))))
    assert both[:, 1].tolist() == [*ramp[5000:], *[0] * 5000]
    assert contact.warnings == ["blocks: has no sound for 0.5 s of the recording"]
