"""The rigid body and its symmetries."""
