"""LC-OSD as Liang and Ma describe it, in plain Python and NumPy, in float64.

It is written to be read, and to check the fast kernels against. A good order is `basis`, `lcosd`,
`stopping`, and then the list generators: `slva`, `plva`, `fpt` and `tfpt`. `posterior`, `tries`, `join`,
`shortcut`, `efforts`, `mirror` and `noise` go beyond the paper.
"""

from .basis import Partition, partition
from .efforts import FirstList, decide_with_effort, list_with_effort
from .fpt import fpt
from .join import Join, join
from .lcosd import Candidate, Decision, candidates, lc_osd
from .mirror import Mirror, mirror_score
from .ml import brute_force_ml, is_ml_error
from .noise import noise_probability
from .osd import osd
from .plva import plva
from .posterior import Posterior, listed_codewords, posterior
from .slva import slva
from .stopping import dai_threshold, ideal_threshold, sai_threshold
from .tfpt import tfpt
from .tries import Doubt, Tries, search_by_tries, shaken, while_in_doubt

__all__ = [
    "Candidate",
    "Decision",
    "Doubt",
    "FirstList",
    "Join",
    "Mirror",
    "Partition",
    "Posterior",
    "Tries",
    "brute_force_ml",
    "candidates",
    "dai_threshold",
    "decide_with_effort",
    "fpt",
    "ideal_threshold",
    "is_ml_error",
    "join",
    "lc_osd",
    "list_with_effort",
    "listed_codewords",
    "mirror_score",
    "noise_probability",
    "osd",
    "partition",
    "plva",
    "posterior",
    "sai_threshold",
    "search_by_tries",
    "shaken",
    "slva",
    "tfpt",
    "while_in_doubt",
]
