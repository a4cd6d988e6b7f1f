"""What a mesh encloses: its shells, holes and cavities, and their integrals."""
