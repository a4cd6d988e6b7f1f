"""Calls to the integrator: runs, ensembles, events and failures."""
