"""The families of codes that have names."""

from .bch import BCH, EBCH, HAMMING
from .ccsds import CCSDS
from .convolutional import CONV, TBCC
from .ft8 import FT8
from .golay import GOLAY
from .nr_ldpc import NRLDPC
from .nr_polar import NRPOLAR
from .polar import CAPOLAR, PAC, POLAR, RM
from .quadratic_residue import QR
from .random import RANDOM
from .rs import RS

FAMILIES = {
    f.name: f
    for f in (
        BCH,
        EBCH,
        HAMMING,
        GOLAY,
        QR,
        RS,
        RM,
        POLAR,
        CAPOLAR,
        PAC,
        NRPOLAR,
        CONV,
        TBCC,
        CCSDS,
        NRLDPC,
        FT8,
        RANDOM,
    )
}
