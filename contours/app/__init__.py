"""The web app of `contour serve`. It computes nothing: every figure is the engine's."""
