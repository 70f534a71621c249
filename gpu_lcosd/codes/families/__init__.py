"""The families of codes that have names."""

from .bch import BCH, EBCH, HAMMING
from .ccsds import CCSDS
from .convolutional import CONV, TBCC
from .cyclic import CYCLIC
from .ft8 import FT8
from .golay import GOLAY
from .lte_convolutional import LTECC
from .nr_downlink import NRDCI, NRPBCH
from .nr_ldpc import NRLDPC
from .nr_uplink import NRPOLAR
from .polar import CAPOLAR, PAC, POLAR, RM
from .quadratic_residue import QR
from .random import RANDOM
from .rs import RS
from .small_blocks import LTEBLOCK, NRBLOCK

FAMILIES = {
    f.name: f
    for f in (
        BCH,
        EBCH,
        HAMMING,
        GOLAY,
        QR,
        CYCLIC,
        RS,
        RM,
        POLAR,
        CAPOLAR,
        PAC,
        CONV,
        TBCC,
        NRPOLAR,
        NRDCI,
        NRPBCH,
        NRBLOCK,
        NRLDPC,
        LTEBLOCK,
        LTECC,
        CCSDS,
        FT8,
        RANDOM,
    )
}
