"""The frequency bands in which noise is measured and played.

A band's value is the amplitude spectral density at its centre, where white noise of unit variance
is 1 in every band. Between centres the density is interpolated.
"""

import numpy as np

from phrase_synth.grid import RATE, Floats

BANDS = 24

#: Evenly spaced on the ERB-rate scale, about 1.7 auditory filters apart.
CENTRES_HZ: Floats = np.geomspace(40 + 229, 18000 + 229, BANDS) - 229


def band_weights(fft_size: int) -> Floats:
    """Return (bands, bins) triangles that sum to 1 from the lowest centre to the highest."""
    hz = np.fft.rfftfreq(fft_size, 1 / RATE)
    knots = np.concatenate([[15.0], CENTRES_HZ, [20500.0]])
    return np.array([np.interp(hz, knots[b : b + 3], [0, 1, 0]) for b in range(BANDS)])


#: Squared band values, weighted by these and summed, give the noise's power.
BAND_SHARES: Floats = band_weights(2048).mean(1)
