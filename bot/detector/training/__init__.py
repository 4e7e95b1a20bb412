"""Training and measuring the detector. `make detector` runs it, and the wheel leaves it out."""
