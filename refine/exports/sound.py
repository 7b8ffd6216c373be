"""The recording, for the exports that hold it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import soundfile

from ...audio.io.files import open_recording
from ...errors import LeggioError
from ..alignment import Alignment

_PEAK = 0.7  # leaves room for the overshoot of lossy codecs


def levelled_blocks(alignment: Alignment, rate: int) -> Iterator[np.ndarray]:
    """The recording in mono, a second at a time, at a level that can be listened to however quiet it was."""
    if alignment.recording is None:
        raise LeggioError("This format holds the recording, but the alignment names none; align an audio file.")
    recording = open_recording(alignment.recording)
    peak = max((float(np.abs(block).max(initial=0)) for block in recording.blocks(size=rate)), default=0.0)
    gain = np.float32(_PEAK / max(peak, 1e-4))
    return (block * gain for block in recording.blocks(size=rate, rate=rate))


@contextmanager
def writing_sound() -> Iterator[None]:
    """Report a failure of libsndfile, such as a full disk, as any other failed write."""
    try:
        yield
    except soundfile.LibsndfileError as error:
        raise OSError(error.error_string.rstrip(".")) from error
