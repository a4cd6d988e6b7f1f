"""Spacecraft: hardware, controllers and an orbit's torques, as terms for `simulate`. All in SI."""

from ..base._public import publish as _publish

__all__: list[str] = []
_publish(globals())
