"""Rare errors of any decoder, by splitting. docs/methods/splitting.md has the method."""
