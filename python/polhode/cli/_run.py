"""`polhode run`: a scenario's motion, as a summary, tables and pictures."""

from __future__ import annotations

import argparse
import math
import os
from typing import Any

import numpy as np

from ..base._atomic import require_writable
from ..base._errors import InputError, IntegrationError
from ..base._paths import as_path
from ..motion._motion import Motion
from ..results._storable import as_result_path
from ..scenarios._scenario import Scenario, read_scenario
from ..top._slow_motion import SlowMotion
from ._example import find_scenario
from ._figures import as_figure_path, write_figure
from ._printing import print_json, printable


def register(subparsers: Any) -> None:
    """Add the command."""
    summary = "compute the motion that a scenario states"
    parser = subparsers.add_parser("run", help=summary, description=summary)
    parser.add_argument("scenario", metavar="SCENARIO", help="a TOML file, or a built-in's name")
    for names, purpose in (
        (("-o", "--output"), "write the samples: .csv or .npz"),
        (("--plot",), "draw a figure: .png, .pdf, .svg, .jpg or .eps"),
        (("--animate",), "write a film: .gif, or .mp4 by ffmpeg"),
    ):
        parser.add_argument(
            *names, action="append", default=[], metavar="FILE", help=f"{purpose}; may be repeated"
        )
    parser.add_argument("--json", action="store_true", help="print the summary as JSON")
    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> None:
    scenario = read_scenario(find_scenario(arguments.scenario))
    _check_outputs(arguments, scenario)
    try:
        result = scenario.run()
    except IntegrationError as error:
        raise IntegrationError(f"{error}{_keep_partial(error.motion, arguments.output)}") from None

    # Files come first, so that a reader who closes the pipe loses none of them.
    for path in arguments.output:
        result.save(path)
    for path in arguments.plot:
        write_figure(lambda figure: _draw(result, figure), path)
    for path in arguments.animate:
        result.animate(as_path(path))
    if arguments.json:
        print_json({"title": scenario.title, **_facts(result)})
    else:
        print(printable(f"{scenario.title}\n{result}".lstrip("\n")))


def _draw(result: Motion | SlowMotion, figure: Any) -> None:
    result.plot(figure=figure)
    further_rows = max(figure.axes[0].get_gridspec().nrows - 2, 0)  # as a spacecraft has
    figure.set_figheight(figure.get_figheight() + 2.4 * further_rows)


def _check_outputs(arguments: argparse.Namespace, scenario: Scenario) -> None:
    """Find before the run whatever would stop its results from being written."""
    paths = [as_result_path(path) for path in arguments.output]
    paths += map(as_figure_path, arguments.plot)
    averaged = scenario.solver.get("method") == "average"
    if arguments.plot:
        _require_samples(scenario, "--plot")
        if averaged:
            _require_one_body(scenario, '--plot with method = "average"')
    if arguments.animate:
        if averaged:
            raise InputError('--animate needs the attitude, which method = "average" leaves out')
        _require_samples(scenario, "--animate")
        _require_one_body(scenario, "--animate")
        from ..plot._film_files import check_film_path

        paths += map(check_film_path, arguments.animate)
    inputs = {os.path.realpath(path) for path in scenario.files}
    for path in paths:
        if os.path.realpath(path) in inputs:
            raise InputError(f"cannot write {path}: the scenario reads that file")
        require_writable(path)


def _require_samples(scenario: Scenario, option: str) -> None:
    if scenario.t is not None and not scenario.t.size:
        raise InputError(f"{option} has nothing to draw: times is empty")


def _require_one_body(scenario: Scenario, option: str) -> None:
    shape = scenario.shape
    if math.prod(shape) > 1:
        raise InputError(
            f"{option} shows one body, but {scenario.files[0]} states an ensemble of shape {shape}"
        )


def _keep_partial(result: Motion | SlowMotion | None, outputs: list[str]) -> str:
    """Save what a failed run computed, under names that no whole result has. Says where."""
    if result is None or not outputs or not result.reached.any():
        return ""
    paths = [path.with_suffix(".partial" + path.suffix) for path in map(as_path, outputs)]
    try:
        for path in paths:
            result.save(path)
    except (InputError, OSError) as error:
        return f"\nThe samples that were reached could not be kept: {error}"
    return f"\nThe samples that were reached are in {', '.join(map(str, paths))}."


def _facts(result: Motion | SlowMotion) -> dict[str, Any]:
    """The summary for programs, with the state at the last time that was asked for."""
    facts: dict[str, Any] = {"shape": result.shape, "samples": result.t.size}
    if isinstance(result, Motion):
        facts |= {"method": result.method, "reason": result.reason}
        facts |= {"case": result.case.name, "drift": result.drift()}
        if result.events:
            facts["events"] = [_hits(hits) for hits in result.events]
        names: tuple[str, ...] = ("omega", "quaternion", "energy", "momentum_space")
    else:
        facts |= {"method": "average", "smallness": result.smallness, "caveats": result.caveats}
        names = ("vertical_momentum", "energy", "spin", "nutation_bounds")
    facts["final"] = None
    if result.t.size:
        last = (slice(None),) * len(result.shape) + (-1,) * result.t.ndim
        facts["final"] = {"t": result.t.flat[-1]}
        facts["final"] |= {name: np.asarray(getattr(result, name))[last] for name in names}
        if isinstance(result, Motion) and result.states:
            facts["final"]["states"] = {name: array[last] for name, array in result.states.items()}
    return facts


def _hits(hits: Motion) -> dict[str, Any]:
    own = {"t": hits.t, "omega": hits.omega, "quaternion": hits.quaternion}
    return own if hits.member is None else own | {"member": hits.member}
