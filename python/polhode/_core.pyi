from __future__ import annotations

import typing

import numpy
import numpy.typing

__all__: list[str] = [
    "FreeGyrostats",
    "advance_points",
    "average",
    "ellipe",
    "ellipeinc",
    "ellipf",
    "ellipj",
    "ellipk",
    "ellippi",
    "free_body_constants",
    "free_body_states",
    "integrate",
    "lagrange_constants",
    "lagrange_states",
    "operations",
    "search_events",
    "supported_levels",
    "survey_points",
    "torque_values",
    "use_kernels",
]

class FreeGyrostats:
    def __init__(
        self,
        inertia: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        rotor_momentum: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        members: typing.SupportsInt | typing.SupportsIndex,
    ) -> None: ...
    def constants(self) -> numpy.typing.NDArray[numpy.float64]: ...
    def obstacles(self) -> numpy.typing.NDArray[numpy.int32]: ...
    def states(
        self,
        times: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
        omega: numpy.typing.NDArray[numpy.float64],
        quaternion: numpy.typing.NDArray[numpy.float64] | None,
        threads: typing.SupportsInt | typing.SupportsIndex,
        progress: typing.Any,
    ) -> None: ...

def advance_points(
    points: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    masses: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    second_moments: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    step: typing.SupportsFloat | typing.SupportsIndex,
    largest_turn: typing.SupportsFloat | typing.SupportsIndex,
    collapse: bool,
    times: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    rows: typing.Annotated[numpy.typing.ArrayLike, numpy.int64],
    positions: numpy.typing.NDArray[numpy.float64],
    omega_space: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
    progress: typing.Any,
) -> typing.Any: ...
def average(
    body: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    t0: typing.SupportsFloat | typing.SupportsIndex,
    parts: list[typing.Any],
    others: typing.Any,
    opaque: bool,
    t: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    order: typing.Annotated[numpy.typing.ArrayLike, numpy.int64],
    vertical_momentum: numpy.typing.NDArray[numpy.float64],
    energy: numpy.typing.NDArray[numpy.float64],
    spin: numpy.typing.NDArray[numpy.float64],
    roots: numpy.typing.NDArray[numpy.float64],
    bounds: numpy.typing.NDArray[numpy.float64],
    reports: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
    progress: typing.Any,
) -> None: ...
def ellipe(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def ellipeinc(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def ellipf(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def ellipj(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def ellipk(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def ellippi(arguments: list[typing.Any], results: list[typing.Any]) -> None: ...
def free_body_constants(
    moments: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    frame: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    results: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
) -> None: ...
def free_body_states(
    moments: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    frame: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    first_omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    first_quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    elapsed: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: numpy.typing.NDArray[numpy.float64],
    quaternion: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
    progress: typing.Any,
) -> None: ...
def integrate(
    problem: typing.Any,
    times: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    order: typing.Annotated[numpy.typing.ArrayLike, numpy.int64],
    tolerance: typing.SupportsFloat | typing.SupportsIndex,
    omega: numpy.typing.NDArray[numpy.float64],
    quaternion: numpy.typing.NDArray[numpy.float64],
    further: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
    progress: typing.Any,
) -> tuple[numpy.typing.NDArray[numpy.float64], numpy.typing.NDArray[numpy.float64]]: ...
def lagrange_constants(
    body: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    constants: numpy.typing.NDArray[numpy.float64],
) -> None: ...
def lagrange_states(
    body: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    t: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega_out: numpy.typing.NDArray[numpy.float64],
    quaternion_out: numpy.typing.NDArray[numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
    progress: typing.Any,
) -> None: ...
def operations() -> list[str]: ...
def search_events(
    problem: typing.Any,
    member: typing.SupportsInt | typing.SupportsIndex,
    last: typing.SupportsFloat | typing.SupportsIndex,
    stretches: typing.Any,
) -> tuple[float, numpy.typing.NDArray[numpy.float64]]: ...
def supported_levels() -> list[str]: ...
def survey_points(
    points: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    masses: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    threads: typing.SupportsInt | typing.SupportsIndex,
) -> typing.Any: ...
def torque_values(
    problem: typing.Any,
    times: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    omega: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
    quaternion: typing.Annotated[numpy.typing.ArrayLike, numpy.float64],
) -> numpy.typing.NDArray[numpy.float64]: ...
def use_kernels(capsule: typing.Any) -> None: ...
