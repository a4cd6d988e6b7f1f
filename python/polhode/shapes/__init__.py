"""The mass properties of a shape, with a file for each format."""
