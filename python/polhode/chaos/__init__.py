"""How a motion answers a disturbance: sensitivities, chaos and periodic motions."""
