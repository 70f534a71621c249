"""The back ends: cpu, cuda and reference, behind one protocol."""
