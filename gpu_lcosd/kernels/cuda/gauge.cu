// Gauging, scaling and offsetting values on a GPU, for any code. backends/cuda/gauge.py is the host's side.
#include "gauge/gauge.hpp"

// In these two a block is one warp, which takes one frame.
extern "C" __global__ void __launch_bounds__(32) typical_sizes(const float* values, int n, float* sizes) {
  LCOSD_TARGET::put(sizes + blockIdx.x, LCOSD_TARGET::typical_size(values + (long long)blockIdx.x * n, n));
}

extern "C" __global__ void __launch_bounds__(32)
    noise_probabilities(const float* values, int n, const float* soft_weights, int checks, float* chances) {
  const float* const frame = values + (long long)blockIdx.x * n;
  const float weight = LCOSD_TARGET::read(soft_weights + blockIdx.x);
  LCOSD_TARGET::put(chances + blockIdx.x,
                    LCOSD_TARGET::fit_scale(frame, n, weight, checks, 0).noise_probability);
}

// Each thread takes one value. A factor of 1 keeps even a denormal, which CuPy's products flush.
extern "C" __global__ void scale_rows(const float* from, int n, const float* factors, float* to,
                                      long long count) {
  const long long i = (long long)blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) to[i] = factors[i / n] == 1.f ? from[i] : __fmul_rn(from[i], factors[i / n]);
}

// These two take a code's offset off or put it on. They work on the bits, so a denormal stays, and so does
// +0.
extern "C" __global__ void turn_signs(const float* from, int n, const unsigned char* offset, float* to,
                                      long long count) {
  const long long i = (long long)blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= count) return;
  const int bits = __float_as_int(from[i]);
  to[i] = __int_as_float(offset[i % n] && bits ? bits ^ ~0x7fffffff : bits);
}

extern "C" __global__ void add_offset(const unsigned char* from, int n, const unsigned char* offset,
                                      unsigned char* to, long long count) {
  const long long i = (long long)blockIdx.x * blockDim.x + threadIdx.x;
  if (i < count) to[i] = from[i] ^ offset[i % n];
}
