"""Conditions, loops and jumps: carried out at compile time where they can be, and otherwise kept.

A jump out of something that is written out sets a flag, which is a variable like any other. If only run
time knows whether it is set, what follows goes under a condition.
"""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from quatsynth._errors import InputError
from quatsynth._formats.code import Code
from quatsynth._formats.limits import check_depth
from quatsynth._formats.qasm import conditions, indexing, syntax, values
from quatsynth._formats.qasm.conditions import Action
from quatsynth._formats.qasm.datatypes import BOOL, INT, Type
from quatsynth._formats.qasm.evaluation import Evaluator
from quatsynth._formats.qasm.forecast import Forecast
from quatsynth._formats.qasm.operators import binary, truth, unary
from quatsynth._formats.qasm.output import Frame
from quatsynth._formats.qasm.symbols import Scope, Variable
from quatsynth._formats.qasm.values import FALSE, TRUE, Value, at_run_time

# A while loop that is still going after this many statements is left to run time.
_MAX_WHILE_WORK = 200_000
# What follows each jump in a body nests one condition deeper, up to this many. Then they stand side by side.
_MAX_NESTED_JUMPS = 12


class _Loop(NamedTuple):
    """The flags of a loop that is written out. One that is kept has none."""

    broke: Variable | None = None
    continued: Variable | None = None


class _Members(NamedTuple):
    """How many values a loop takes, and each by its number."""

    passes: int
    member: Callable[[int], Value]


class ControlFlow:
    """`execute` carries out one statement."""

    def __init__(self, evaluator: Evaluator, execute: Callable[[syntax.Statement], None]) -> None:
        self._evaluator = evaluator
        self._output = evaluator.output
        self._execute = execute
        self._flags: list[Variable] = []
        self._loop: _Loop | None = None
        self._forecast: Forecast | None = None
        self._depth = 0
        # A kept loop's body is read several times, so loops inside it remember what they found. Otherwise
        # the time would be exponential in their depth. Their place is the calls and for loops' passes so far.
        self._place: list[object] = []
        self._not_ending: set[object] = set()
        self._changes: dict[object, list[object]] = {}

    def run(self, body: syntax.Body, scope: Scope | None = None) -> None:
        outer = self._evaluator.scope
        self._evaluator.scope = scope or Scope(outer)
        self._output.count_statement()
        self._run_statements(deque(body.statements))
        self._evaluator.scope = outer

    def run_subroutine(self, body: syntax.Body, scope: Scope, site: object) -> None:
        outer = self._flags, self._loop
        self._flags = [self._output.new_variable("returned", BOOL, site, FALSE)]
        self._loop = None
        self._output.calls += 1
        self._place.append(site)
        self.run(body, scope)
        self._place.pop()
        self._output.calls -= 1
        self._flags, self._loop = outer

    def _run_statements(self, remaining: deque[syntax.Statement], jumps: int = 0) -> None:
        """`jumps` is how many conditions have been opened for those before."""
        self._depth += 1
        check_depth(self._depth)
        while remaining:
            jumped = self._jumped()
            if jumped is FALSE:
                self._execute(remaining.popleft())
            elif jumped is TRUE:
                remaining.clear()
            elif jumps < _MAX_NESTED_JUMPS:
                self._unless_jumped(partial(self._run_statements, remaining, jumps + 1))
            else:
                break
        self._depth -= 1

    def _jumped(self) -> Value:
        """Whether any flag is set: TRUE, FALSE or code."""
        jumped = FALSE
        for flag in self._flags:
            if flag.value is None:
                value = self._output.read(flag)
                jumped = value if jumped is FALSE else binary("||", jumped, value)
            elif flag.value.data:
                return TRUE
        return jumped

    def _unless_jumped(self, action: Action) -> None:
        def with_flags_clear() -> None:
            for flag in self._flags:
                if flag.value is None:
                    self._output.assume(flag, FALSE)
            action()

        if (jumped := self._jumped()) is FALSE:
            action()
        else:
            conditions.branch(self._output, unary("!", jumped), [with_flags_clear])

    def if_else(self, statement: syntax.If) -> None:
        condition = self._evaluator.value(statement.condition)
        actions = [partial(self.run, body) for body in statement.bodies]
        conditions.branch(self._output, condition, actions, annotations=statement.annotations)

    def switch(self, statement: syntax.Switch) -> None:
        target = self._evaluator.whole(statement.target, "the value of a switch")
        labels = [[self._evaluator.integer(label, "a case") for label in each] for each, _ in statement.cases]
        actions = [partial(self.run, body) for _, body in statement.cases]
        if target.code is None:
            for own, action in zip(labels, actions):
                if not own or target.data in own:
                    return action()
        elif actions:
            cases = [at_run_time(INT, "set", "", [Value(INT, label) for label in own]) for own in labels]
            code = at_run_time(INT, "switch", "", [target, *cases]).code
            details = {"code": code, "annotations": statement.annotations}
            conditions.add_alternatives(self._output, "switch_case", actions, **details)

    def jump(self, name: str) -> None:
        """break or continue."""
        if self._loop is None:
            raise InputError(f"{name} must be inside a loop")
        if (flag := self._loop.broke if name == "break" else self._loop.continued) is not None:
            self._output.assign(flag, TRUE)
        else:
            self._output.add(f"{name}_loop")

    def leave_subroutine(self) -> None:
        self._output.assign(self._flags[0], TRUE)

    def for_loop(self, loop: syntax.For) -> None:
        kind = self._evaluator.type(loop.type)
        members = self._members(loop.values)
        if isinstance(members, Value):
            self._keep_for_loop(loop, kind, members)
        elif members.passes and _is_better_kept(loop):
            frame = self._kept_loop(loop, partial(self.run, loop.body))
            self._output.add_block("for_loop", [frame], repeats=members.passes, annotations=loop.annotations)
        else:
            self._write_out_for_loop(loop, kind, members)

    def _keep_for_loop(self, loop: syntax.For, kind: Type, members: Value) -> None:
        name = ""

        def one_pass() -> None:
            nonlocal name
            variable = self._output.new_variable(loop.name, kind, (loop, "kept"))
            name = self._output.declared.internal(loop.name, variable.storage)  # The loop's head declares it.
            self._run_with(loop, variable)

        frame = self._kept_loop(loop, one_pass)
        code = Code("for", str(kind), (Code("variable", name), values.code_of(members)))
        is_range = values.code_of(members).form == "range"
        repeats = None if is_range else _length(members.type)
        self._output.add_block("for_loop", [frame], code=code, repeats=repeats, annotations=loop.annotations)

    def _write_out_for_loop(self, loop: syntax.For, kind: Type, members: _Members) -> None:
        evaluator = self._evaluator
        outer = self._forecast
        forecast = Forecast(self._output, loop, members.passes, evaluator.scope, evaluator.subroutines, outer)
        self._forecast = forecast

        def one_pass(number: int) -> None:
            variable = self._output.new_variable(loop.name, kind, loop)
            self._output.assign(variable, values.assigned(members.member(number), kind))
            self._place.append((loop, number))
            self._run_with(loop, variable)
            self._place.pop()

        with self._written_out_loop(loop) as run_pass:
            for number in range(members.passes):
                run_pass(partial(one_pass, number))
                if self._jumped() is TRUE:
                    break
                forecast.note_pass()
        self._forecast = outer

    def _run_with(self, loop: syntax.For, variable: Variable) -> None:
        self.run(loop.body, Scope(Scope(self._evaluator.scope, symbols={loop.name: variable})))

    def _members(self, expression: syntax.Expression) -> _Members | Value:
        """A Value is code for them, if they are left to run time."""
        evaluator = self._evaluator
        if isinstance(expression, syntax.Braces):
            # The body may change the variables in them.
            items = [self._output.copied(evaluator.value(item), item) for item in expression.items]
            return _Members(len(items), items.__getitem__)
        if not isinstance(expression, syntax.Range):
            whole = evaluator.value(expression)
            if not (size := _length(whole.type)):
                raise InputError(f"a loop cannot run over a value of the type {whole.type}")
            return whole if whole.code else _Members(size, lambda number: indexing.part_of(whole, [number]))
        if expression.start is None or expression.end is None:
            raise InputError("a loop's range needs a start and an end")
        given = evaluator.in_order([expression.start, expression.step or Value(INT, 1), expression.end])
        bounds = [values.operand(evaluator.whole(bound, "a range's bound"), INT) for bound in given]
        start, step, end = (bound.data for bound in bounds)
        if step == 0:
            raise InputError("a range's step cannot be 0")
        if any(bound.code for bound in bounds):
            return at_run_time(INT, "range", "", bounds)
        return _Members(max(0, (end - start) // step + 1), lambda number: Value(INT, start + number * step))

    def while_loop(self, loop: syntax.While) -> None:
        if (*self._place, loop) not in self._not_ending:
            with self._output.block(is_conditional=False) as trial:
                has_ended = self._try_writing_out(loop, trial)
            if has_ended:
                return self._output.add_inline(trial)
            trial.undo()
        head = TRUE

        def one_pass() -> None:
            nonlocal head
            head = truth(self._evaluator.value(loop.condition))
            if self._output.circuit.steps:  # The condition acts, so it is tested inside.
                conditions.branch(self._output, unary("!", head), [partial(self.jump, "break")])
                head = TRUE
            self.run(loop.body)

        frame = self._kept_loop(loop, one_pass)
        details = conditions.fields_of(self._output, head)
        self._output.add_block("while_loop", [frame], repeats=None, annotations=loop.annotations, **details)

    def _try_writing_out(self, loop: syntax.While, trial: Frame) -> bool:
        """Return whether the loop ends, at compile time."""
        start = self._output.work
        before = None
        with self._written_out_loop(loop) as run_pass:
            while (jumped := self._jumped()) is FALSE:
                condition = truth(self._evaluator.value(loop.condition))
                if condition.code is None and not condition.data:
                    return True
                state = {variable: variable.value for variable in trial.changed}
                if (
                    condition.code is not None
                    or state == before
                    or self._output.work - start > _MAX_WHILE_WORK
                ):
                    break
                run_pass(partial(self.run, loop.body))
                before = state
        if jumped is not TRUE and before is not None:
            self._not_ending.add((*self._place, loop))
        return jumped is TRUE

    @contextmanager
    def _written_out_loop(self, loop: syntax.For | syntax.While) -> Iterator[Callable[[Action], None]]:
        """Gives the function that runs one pass."""
        outer = self._loop
        broke = self._output.new_variable("broke", BOOL, loop, FALSE)

        def one_pass(action: Action) -> None:
            continued = self._output.new_variable("continued", BOOL, loop, FALSE)
            self._loop = _Loop(broke, continued)
            self._flags.append(continued)
            action()
            self._flags.pop()

        self._flags.append(broke)
        yield lambda action: self._unless_jumped(partial(one_pass, action))
        self._flags.pop()
        self._loop = outer

    def _kept_loop(self, loop: syntax.For | syntax.While, action: Action) -> Frame:
        """A body that holds for every pass: what it changes is not known on entry."""
        outer = self._loop
        self._loop = _Loop()
        changes = self._changes.setdefault((*self._place, loop), [])
        while True:
            self._output.forget(self._output.variables[storage] for storage in changes)
            with self._output.block(is_conditional=True) as frame:
                self._unless_jumped(action)
                conditions.branch(self._output, self._jumped(), [partial(self.jump, "break")])
            frame.undo()
            if not (known := [each.storage for each in frame.changed if each.value is not None]):
                self._loop = outer
                return frame
            changes += known


def _length(kind: Type) -> int | None:
    """Of an array, or in bits."""
    return kind.shape[0] if kind.shape else kind.width if kind.has_bits else None


def _is_better_kept(loop: syntax.For) -> bool:
    """Whether its passes are all alike, and only a measurement can end them, so that it needs no flags."""
    if loop.body.words.isdisjoint(("break", "continue")) or loop.name in loop.body.words:
        return False
    statements = syntax.all_statements(loop.body)
    assigned = [each.value for each in statements if isinstance(each, syntax.Assignment)]
    return all(isinstance(value, syntax.Measure) for value in assigned)
