"""Comparing the back ends of this machine: their answers, and their speed."""

from .design.bench import Benchmark, bench
from .design.selftest import Check, environment, selftest

__all__ = ["Benchmark", "Check", "bench", "environment", "selftest"]
