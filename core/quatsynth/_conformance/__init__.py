"""The tests that `quatsynth.testing` offers to the authors of plugins."""
