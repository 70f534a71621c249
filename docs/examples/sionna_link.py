"""Our decoder in a Sionna link, in place of its OSDecoder. It needs `pip install sionna-no-rt`."""

import torch
from sionna.phy.channel import AWGN
from sionna.phy.fec.ldpc import LDPC5GEncoder
from sionna.phy.mapping import BinarySource, Demapper, Mapper
from sionna.phy.utils import ebnodb2no

from gpu_lcosd import Code, Decoder

encoder = LDPC5GEncoder(k=64, n=128)  # or Polar5GEncoder
decoder = Decoder(Code.from_encoder(encoder, k=64))  # with order=2, it decides as OSDecoder(t=2) does

bits, n0 = BinarySource()([1000, 64]), ebnodb2no(6.0, 4, 0.5)
received = AWGN()(Mapper("qam", 4)(encoder(bits)), n0)
llr = Demapper("app", "qam", 4)(received, n0)

result = decoder.decode(-llr)  # Sionna's LLRs have the opposite sign
codewords = torch.from_dlpack(result.codewords)  # what OSDecoder returns
assert (torch.from_dlpack(result.messages) != bits).any(dim=1).float().mean() < 0.05
