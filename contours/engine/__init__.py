"""Receivers, transmitters and the loss between them, from resolved values only."""
