"""`Motion`, and what every closed form offers."""
