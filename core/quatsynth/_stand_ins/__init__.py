"""What the stand-ins for gridsynth are made of."""
