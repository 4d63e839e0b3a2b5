"""Licences over time, in one SQLite file. Every figure comes from the engine."""
