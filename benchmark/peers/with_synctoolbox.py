# pyright: basic, reportMissingImports=false, reportAttributeAccessIssue=false
"""SCORE AUDIO RESULT: synctoolbox's audio-to-score recipe (tuning, chroma and DLNCO, key, MrMsDTW) and its path."""

import sys

import librosa
import numpy as np
import pandas
import partitura
from synctoolbox.dtw import mrmsdtw
from synctoolbox.dtw import utils as warping
from synctoolbox.feature import chroma, csv_tools, dlnco, pitch, pitch_onset, utils

score, audio, result = sys.argv[1:]
samples, _ = librosa.load(audio)  # at 22,050 Hz, which the features expect, and they give 50 frames a second
notes = partitura.load_score(score).note_array()
starts, lengths = notes["onset_quarter"] - notes["onset_quarter"].min(), notes["duration_quarter"]
quarter_s = len(samples) / 22_050 / (starts + lengths).max()
columns = {"start": starts * quarter_s, "duration": (lengths * quarter_s).clip(0.05), "pitch": notes["pitch"]}
table = pandas.DataFrame(columns).assign(velocity=80, instrument="piano")

cents = utils.estimate_tuning(samples, 22_050)
energies = [pitch.audio_to_pitch_features(samples, tuning_offset=cents), csv_tools.df_to_pitch_features(table, 50)]
peaks = [
    pitch_onset.audio_to_pitch_onset_features(samples, tuning_offset=cents),
    csv_tools.df_to_pitch_onset_features(table),
]
chromas = [chroma.quantize_chroma(chroma.pitch_to_chroma(each)) for each in energies]
onsets = [dlnco.pitch_onset_features_to_DLNCO(each, like.shape[1]) for each, like in zip(peaks, chromas, strict=True)]

coarse = [chroma.quantized_chroma_to_CENS(each, 201, 50, 50)[0] for each in chromas]
key = warping.compute_optimal_chroma_shift(coarse[0], coarse[1])
chromas[1], onsets[1] = (warping.shift_chroma_vectors(each, key) for each in (chromas[1], onsets[1]))
path = mrmsdtw.sync_via_mrmsdtw(
    chromas[0], chromas[1], onsets[0], onsets[1], step_weights=np.array([1.5, 1.5, 2]), threshold_rec=10**6
)
np.savetxt(result, warping.make_path_strictly_monotonic(path).T / 50, delimiter=",")
