"""Orbit propagation, orbit determination and navigation about the Earth, the Moon and Mars."""
