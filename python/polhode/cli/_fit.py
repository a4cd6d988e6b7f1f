"""`polhode fit`: ratios of moments and principal axes from a gyro's log."""

from __future__ import annotations

import argparse
import functools
import math
import os
from typing import TYPE_CHECKING, Any

from ..base._atomic import require_writable
from ..base._errors import InputError, PolhodeError
from ..base._paths import as_path
from ._figures import as_figure_path, write_figure
from ._printing import print_json, printable

if TYPE_CHECKING:
    from ..fitting import Fit

_MOST_DRAWN = 6


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "find the ratios of moments and the principal axes from a gyro's log"
    parser = subparsers.add_parser("fit", help=summary, description=summary)
    add = parser.add_argument
    add("file", metavar="FILE", help="a table of times and three rates, with units in its header")
    add(
        "--window", nargs=2, type=float, metavar=("A", "B"), help="fit these seconds, as one flight"
    )
    add("--bias", action="store_true", help="also fit a constant bias of the gyro")
    add("--limit", type=float, metavar="RATE", help="the gyro's range, in the log's unit")
    add("--time-unit", metavar="UNIT", help="such as s or ms, if the header gives none")
    add("--rate-unit", metavar="UNIT", help="such as rad/s or deg/s, if the header gives none")
    add("--sheet", metavar="NAME", help="the sheet of a workbook")
    add("--plot", action="append", default=[], metavar="FILE", help="draw data against model")
    add("--json", action="store_true", help="print JSON, at full precision")
    parser.set_defaults(handler=_fit)


def _fit(arguments: argparse.Namespace) -> None:
    from ..fitting._flights import flights_in, no_flight  # SciPy's optimisers are slow to import

    file = as_path(arguments.file)
    for path in map(as_figure_path, arguments.plot):
        if os.path.realpath(path) == os.path.realpath(file):
            raise InputError(f"cannot write {path}: it is the log")
        require_writable(path)
    free = ["inertia", *["bias"] * arguments.bias]
    options = arguments.limit, arguments.time_unit, arguments.rate_unit, arguments.sheet
    flights = flights_in(file, arguments.window, free, *options)
    if not flights:
        raise PolhodeError(no_flight(file))
    ranked = sorted(flights, key=lambda flight: math.hypot(*flight.errors["ratios"]))
    drawn = sorted(ranked[:_MOST_DRAWN], key=flights.index)
    for path in arguments.plot:
        write_figure(functools.partial(_draw, drawn), path, (9, 1 + 4 * len(drawn)))
    if arguments.json:
        print_json({**_facts(ranked[0]), "flights": [_facts(flight) for flight in flights]})
    else:
        count = f"{len(flights)} free flight{'s' * (len(flights) > 1)}"
        title = f"{file}: {'one window' if arguments.window else count}, in seconds and radians"
        print(printable("\n\n".join([title, *map(str, flights)])))
    if ranked[0].verdict in ("misfit", "unconverged"):
        raise PolhodeError("no free body was found that fits the window")


def _draw(flights: list[Fit], figure: Any) -> None:
    parts = figure.subfigures(len(flights), squeeze=False)[:, 0]
    for flight, part in zip(flights, parts, strict=True):
        flight.plot(part)


def _facts(flight: Fit) -> dict[str, Any]:
    names = ("window", "verdict", "ratios", "axes", "omega", "residual", "errors", "notes")
    facts = {name: getattr(flight, name) for name in names}
    return facts | flight.parameters | {"samples": flight.motion.t.size, "pieces": flight.pieces}
