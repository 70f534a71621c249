"""The tuner: the fastest decoder that stays within an FER.

1. It simulates ever stronger decoders by importance sampling, until one has 80% ML errors or settles whether
   the target can be met. That decoder stands in for ML.
2. The target is the user's, or 1 + gap times the stand-in's FER. It is out of reach only if ML errors alone
   exceed it.
3. The efforts are simulated from 1 up. None is named if the time or a limit ends that, or if the efforts
   merge repeated positions.
4. The search tries settings on one set of weighted frames. A setting may add errors for three quarters of the
   room between ML's FER and the target. Retries are chosen only if they gain 10%.
5. The times are measured, since the paper's model fits the kernels only roughly. Rare long frames can be most
   of the mean, so each stratum of difficulty is timed and weighed by its probability, on one thread of a CPU.
6. The best setting is simulated. If it misses the target, the search runs again with less room.
"""

from .options import Option, Tuning
from .tuner import tune

__all__ = ["Option", "Tuning", "tune"]
