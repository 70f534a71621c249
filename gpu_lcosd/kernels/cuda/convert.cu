// LLRs in float64, which CuPy cannot turn into float32 as the host does. Each thread takes one.

// CuPy compiles every kernel to flush denormal floats, so those are rounded by hand.
extern "C" __global__ void from_float64(const double* from, float* to, long long count) {
  const long long i = (long long)blockIdx.x * blockDim.x + threadIdx.x;
  if (i >= count) return;
  const double value = from[i], size = value < 0 ? -value : value;
  const int rounded = __float_as_int(float(value));
  to[i] =
      __int_as_float(size < 0x1p-126 ? (rounded & ~0x7fffffff) | __double2int_rn(size * 0x1p149) : rounded);
}
