"""The public functions. Each resolves a study, then calls its method."""
