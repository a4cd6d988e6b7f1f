"""Errors, arrays, rotations and files: what every room uses."""
