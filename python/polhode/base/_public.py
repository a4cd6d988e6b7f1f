"""Makes `repr`, `help` and pickles name the module that users import a class from."""

from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)


def public(cls: Class, module: str = "polhode") -> Class:
    """For a class of the top level, which may be used before the package is asked for it."""
    cls.__module__ = module
    return cls


def publish(room: dict[str, Any]) -> None:
    """For all that a public room offers."""
    for name in room["__all__"]:
        public(room[name], room["__name__"])
