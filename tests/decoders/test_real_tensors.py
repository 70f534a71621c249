"""PyTorch's and JAX's own tensors on a real GPU, while their streams are still making them."""

import numpy as np
import pytest

from gpu_lcosd import Decoder

from .test_tensors import EXPECTED, GOLAY, LLR

pytestmark = pytest.mark.gpu
# Products of such matrices keep a stream busy for far longer than a call takes to reach its kernel.
SIZE, PRODUCTS = 4096, 20


@pytest.fixture
def decoder(real_gpu):
    decoder = Decoder(GOLAY, backend="cuda")
    decoder.decode(LLR)  # compiling would give the other stream time to finish
    return decoder


@pytest.mark.parametrize("dtype", ["float32", "float64", "float16", "bfloat16"])
def test_a_torch_tensor_on_its_own_stream(decoder, dtype):
    torch = pytest.importorskip("torch")
    if not torch.cuda.is_available():
        pytest.skip("this PyTorch has no CUDA")
    source = torch.tensor(LLR, device="cuda").to(getattr(torch, dtype))
    decoder.decode(source)
    llr, busy = torch.zeros_like(source), torch.eye(SIZE, device="cuda")
    torch.cuda.synchronize()
    with torch.cuda.stream(torch.cuda.Stream()):
        for _ in range(PRODUCTS):
            busy = busy @ busy
        llr.copy_(source)
        codewords = torch.from_dlpack(decoder.decode(llr).codewords)
        np.testing.assert_array_equal(codewords.cpu().numpy(), EXPECTED)


@pytest.mark.parametrize("dtype", ["float32", "bfloat16"])
def test_a_jax_array_that_is_not_yet_computed(decoder, dtype, monkeypatch):
    monkeypatch.setenv("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    jax = pytest.importorskip("jax")
    if jax.default_backend() != "gpu":
        pytest.skip("this JAX has no CUDA")

    @jax.jit
    def slowly(llr, identity):
        for _ in range(PRODUCTS):
            identity = identity @ identity
        return (llr * identity.max()).astype(dtype)

    for _ in range(2):  # the first time, both sides compile
        result = decoder.decode(slowly(LLR, jax.numpy.eye(SIZE)))
        np.testing.assert_array_equal(result.codewords.get(), EXPECTED)
