"""The release, and the mark by which contour knows its own files."""

__version__ = "0.3.0"
FILE_MARK = "Written by the contour toolkit"
