"""The algorithms on an assembled system: statics, vibration and buckling."""
