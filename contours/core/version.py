"""The release, and the mark by which contour knows its own files."""

__version__ = "0.2.0"
FILE_MARK = "Written by the contour toolkit"
