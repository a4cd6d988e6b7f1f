"""The triangles of a mesh file, with a module for each format."""
