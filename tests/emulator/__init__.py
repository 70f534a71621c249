"""Runs the CUDA kernels without a GPU: a strict warp emulator, behind a strict stand-in for CuPy."""
