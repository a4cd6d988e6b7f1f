"""The Lagrange top: in closed form, and averaged under small torques."""
