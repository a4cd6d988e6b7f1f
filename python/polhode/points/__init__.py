"""The coordinate method: point masses without angles."""
