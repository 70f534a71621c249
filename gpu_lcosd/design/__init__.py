"""Choosing: among codes, among a decoder's settings, and among back ends."""
