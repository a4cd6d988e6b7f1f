"""Lays a graph out as the tape that the core runs, in the terms of its `model/problem.hpp`."""

from __future__ import annotations

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _native as core
from ._fusing import Step, plan
from ._graph import Symbol
from ._operations import CHOICE, FAST, HELD, STATE, TIME, Table
from ._switches import FURTHER, KINDS, OMEGA, Switch, expanded, frozen

ONCE, ON_CHOICES, ON_HELD, TIMED_CALLS, ON_TIMES, STATE_CALLS, RATES, SWITCHING = range(8)

# Which nodes a section works out itself. Any other takes all that is fast.
_BELONGS: dict[int, Callable[[Symbol], object]] = {
    ONCE: lambda node: True,
    ON_CHOICES: lambda node: node.level & CHOICE,
    ON_HELD: lambda node: node.level & HELD,
    ON_TIMES: lambda node: node.level & FAST and node.op != "result",
    STATE_CALLS: lambda node: node.level & STATE,
    RATES: lambda node: node.level & STATE and node.op != "result",
}


class Clock(NamedTuple):
    """At each tick, some further states, by their numbers, take new values."""

    period: Symbol
    updates: dict[int, Symbol]


class Watch(NamedTuple):
    """An event. If it has a guard, a zero counts only where that is positive."""

    value: Symbol
    terminal: int
    direction: float
    guard: Symbol | None = None


class Columns(NamedTuple):
    """Further states that are small disturbances. See `Columns` in the core."""

    places: NDArray[Any]  # (columns, rows)
    weights: int
    rates: Sequence[Symbol]
    leads: Mapping[Symbol, Sequence[Symbol]]  # by the node that switches


class _LaidColumns(NamedTuple):
    number: int
    places: NDArray[np.int32]
    weights: int
    section: int
    rates: NDArray[np.int32]
    leads: NDArray[np.int32]


class _CallSite(NamedTuple):
    arguments: list[int]
    results: list[int]
    function: Any  # an address, or a `Call`


@functools.cache
def _codes() -> dict[str, int]:
    return {name: code for code, name in enumerate(core.operations())}


def _home(node: Symbol) -> int:
    """The section that leaves a node for later ones."""
    if node.op == "result":
        return STATE_CALLS if node.level & STATE else TIMED_CALLS
    if node.level & FAST:
        return ON_TIMES
    return ON_HELD if node.level & HELD else ON_CHOICES if node.level & CHOICE else ONCE


def _numbers(rows: Sequence[Any]) -> NDArray[np.int32]:
    return np.array(rows, np.int32)


class Tape:
    """The rates, clocks and events of a problem, as `cpp/bindings/problem.hpp` reads them.

    The core fills its shared registers with `constants` and then the inputs `shared`, and each
    member's own with the inputs `own`. Both hold what follows the first word of an input's name.
    """

    def __init__(
        self,
        rates: Sequence[Symbol],
        clocks: Sequence[Clock] = (),
        events: Sequence[Watch] = (),
        *,
        integrated: int = 0,
        held: int = 0,
        is_rough: bool = False,
        freezes: bool = True,
        columns: Columns | None = None,
    ) -> None:
        """`rates` are the torque and those of the integrated states, or none at all."""
        self.integrated, self.held, self.is_rough = integrated, held, is_rough
        at_jumps: dict[Symbol, Symbol] = {}
        if columns is None:
            rates, switches = frozen(rates) if freezes else (expanded(rates, at_stages=True), [])
        else:
            leads = [lead for each in columns.leads.values() for lead in each]
            wanted = [*columns.rates, *leads] if leads else []
            both, switches = frozen([*rates, *wanted], len(columns.rates))
            rates, at_jumps = both[: len(rates)], dict(zip(wanted, both[len(rates) :], strict=True))
        ticks = [expanded([clock.period, *clock.updates.values()]) for clock in clocks]
        watched = [expanded([e.value] + ([] if e.guard is None else [e.guard])) for e in events]
        switching = [x for s in switches for x in (s.choice, s.argument, s.slope) if x is not None]
        later = [*ticks, *watched, *[list(at_jumps.values())] * bool(at_jumps)]
        self._lay_out([[] for _ in range(RATES)] + [rates, switching, *later])
        self.columns = columns and self._laid(columns, switches, at_jumps)

        at, first_event = self._register, SWITCHING + 1 + len(clocks)
        self.rates = _numbers([at(RATES, rate) for rate in rates])
        self.places = [switch.place for switch in switches]
        self.switches = _numbers([self._row_of(switch) for switch in switches])
        rows: list[tuple[int, ...]] = []
        updates: list[tuple[int, int]] = []
        for section, (clock, (period, *values)) in enumerate(
            zip(clocks, ticks, strict=True), SWITCHING + 1
        ):
            rows.append((section, at(section, period), len(updates), len(updates) + len(values)))
            updates += zip(clock.updates, [at(section, value) for value in values], strict=True)
        self.clocks, self.updates, rows = _numbers(rows), _numbers(updates), []
        for section, (event, (value, *guard)) in enumerate(
            zip(events, watched, strict=True), first_event
        ):
            where = at(section, value), at(section, guard[0]) if guard else -1
            last_hit = min(event.terminal, 2**31 - 1)
            rows.append(
                (section, *where, last_hit, int(np.sign(event.direction)), value.level & HELD)
            )
        self.events = _numbers(rows)

        self.is_timed = any(rate.level & TIME for rate in rates)
        searched = [SWITCHING, *range(first_event, first_event + len(events))]
        read = {
            at(s, node) - OMEGA for s in searched for node in self._read[s] if node.op == "input"
        }
        self.watched = _numbers(sorted(c for c in read if 0 <= c < FURTHER - OMEGA + integrated))
        del self._fixed, self._kept, self._read  # a tape may be kept, and its graph need not be

    def _laid(
        self, columns: Columns, switches: Sequence[Switch], at_jumps: Mapping[Symbol, Symbol]
    ) -> _LaidColumns:
        section, count = len(self._read) - 1, len(columns.places)
        rates, leads = [], []
        if at_jumps:
            rates = [self._register(section, at_jumps[rate]) for rate in columns.rates]
            for switch in switches:
                own = next(filter(None, map(columns.leads.get, switch.nodes)), [])
                leads.append([self._register(section, at_jumps[x]) for x in own] or [-1] * count)
        places = columns.places.astype(np.int32)
        return _LaidColumns(
            count, places, columns.weights, section, _numbers(rates), _numbers(leads)
        )

    def _row_of(self, switch: Switch) -> tuple[int, ...]:
        nodes = switch.choice, switch.argument, switch.slope
        registers = (-1 if node is None else self._register(SWITCHING, node) for node in nodes)
        table = self._table(switch.table) if switch.table else 0
        return KINDS.index(switch.kind), table, *registers, switch.is_kink

    def _lay_out(self, outputs: list[list[Symbol]]) -> None:
        # From the last section to the first, since each adds to what earlier ones must leave.
        plans: list[list[Step]] = [[] for _ in outputs]
        self._read: list[list[Symbol]] = [[] for _ in outputs]
        for section in reversed(range(len(outputs))):
            if outputs[section]:
                belongs = _BELONGS.get(section, lambda node: node.level & FAST)
                plans[section], self._read[section] = plan(outputs[section], belongs)
                for node in self._read[section]:
                    if node.args:
                        outputs[_home(node)].append(node)

        self._place_inputs(
            [n for n in dict.fromkeys(n for r in self._read for n in r) if not n.args]
        )
        self.tables: list[Table] = []
        self.calls: list[_CallSite] = []
        self._kept: list[dict[Symbol, int]] = [{} for _ in outputs]
        self._free: list[int] = []
        code: list[list[int]] = []
        sections = [0]
        for section, steps in enumerate(plans):
            self._emit(section, steps, set(outputs[section]), code)
            sections.append(len(code))
        self.code, self.sections = _numbers(code), _numbers(sections)

    def _place_inputs(self, leaves: list[Symbol]) -> None:
        kinds: dict[str, list[Symbol]] = {k: [] for k in ("constant", "shared", "own", "choice")}
        self._fixed: dict[Symbol, int] = {}
        for node in leaves:
            kind = node.data[0] if node.op == "input" else "constant"
            if kind == "register":
                self._fixed[node] = node.data[1]
            else:
                kinds[kind].append(node)
        self.constants = [node.data for node in kinds["constant"]]
        self.shared, self.own = ([node.data[1:] for node in kinds[k]] for k in ("shared", "own"))
        self.registers = FURTHER + self.integrated + self.held
        for nodes in kinds.values():
            self._fixed.update({node: self._new_register() for node in nodes})

    def _new_register(self) -> int:
        self.registers += 1
        return self.registers - 1

    def _register(self, section: int, node: Symbol) -> int:
        if not node.args:
            return self._fixed[node]
        own = self._kept[section]
        return own[node] if node in own else self._kept[_home(node)][node]

    def _table(self, table: Table) -> int:
        if table not in self.tables:
            self.tables.append(table)
        return self.tables.index(table)

    def _emit(
        self, section: int, steps: list[Step], outputs: set[Symbol], code: list[list[int]]
    ) -> None:
        """Registers that no output holds are used again, so that they stay in the nearest cache."""
        last_use = {operand: i for i, step in enumerate(steps) for operand in step.operands}
        registers, codes = self._kept[section], _codes()
        passing: set[Symbol] = set()
        for i, (node, op, operands) in enumerate(steps):
            if op == "result":
                registers[node] = registers[operands[0]] + node.data
                continue
            sources = [self._register(section, operand) for operand in operands]
            for operand in operands:
                if last_use[operand] == i and operand in passing:
                    passing.remove(operand)
                    self._free.append(registers[operand])
            if op == "call":
                results = [self._new_register() for _ in range(node.data.size)]
                self.calls.append(_CallSite(sources, results, node.data.address or node.data))
                registers[node], sources = results[0], [len(self.calls) - 1]
            elif node in outputs:
                registers[node] = self._new_register()
            else:
                registers[node] = self._free.pop() if self._free else self._new_register()
                passing.add(node)
            if op == "piece":
                sources.append(self._table(node.data))
            elif op == "entry":
                sources += self._table(node.data[0]), node.data[1]
            code.append([codes[op], registers[node], *sources, *[0] * (6 - len(sources))])
