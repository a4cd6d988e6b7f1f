"""A checked problem, and the plain samples that answer it."""
