"""Channels, their certificates, and the formats in which results are written."""
