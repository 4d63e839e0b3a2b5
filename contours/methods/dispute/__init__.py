"""Why two results differ: where, by how much, and from which input."""
