"""The work of reading a program, and the length of what is written, grow no faster than they must."""

import pytest

import quatsynth as qs
from quatsynth import circuits
from quatsynth._formats.qasm.output import Output


@pytest.fixture
def statements(monkeypatch):
    """Counts the statements that are carried out, and stops a reader that runs away."""
    counted, count_statement = [0], Output.count_statement

    def counting(output):
        counted[0] += 1
        assert counted[0] < 120_000
        count_statement(output)

    monkeypatch.setattr(Output, "count_statement", counting)
    return counted


def table(size):
    return f"array[int, {size}] a = {{{', '.join(map(str, range(size)))}}};"


GROWING = {
    "fresh names": lambda n: "def m(qubit a) -> bit { return measure a; }" + "c = m(q);" * n,
    "loop variables": lambda n: "for int i in [0:3] { c = measure q; if (c) break; }" * n,
    "stretches": lambda n: (
        "stretch s0;" + "".join(f"stretch s{k + 1} = s{k} + s{k};" for k in range(n)) + f"delay[s{n}] q;"
    ),
    "a constant table": lambda n: f"const {table(n)}" + "if (a[index] == 1) x q;" * n,
    "a table under conditions": lambda n: table(n) + "if (c) { if (a[index] == 1) x q; }" * n + "rz(a[0]) q;",
    "a table that changes": lambda n: (
        table(n) + f"for int i in [0:{n - 1}] {{ a[i] = 7; index = a[index]; }}"
    ),
    "a table that may change": lambda n: (
        table(n) + f"if (c) for int i in [0:{n - 1}] a[i] = 7; index = a[0];"
    ),
    "a table as an argument": lambda n: (
        f"{table(n)} def f(readonly array[int, #dim=1] b) {{ index = b[index]; }}" + "f(a);" * n
    ),
    "a table in a subroutine": lambda n: f"def f() {{ {table(n)} index = a[index]; }}" + "f();" * n,
}


@pytest.mark.parametrize("kind", GROWING)
def test_the_output_grows_linearly(kind):
    head = "qubit q; bit c; c = measure q; int index = int(c);"
    small, large = (len(circuits.plan(head + GROWING[kind](n), 1e-2).to_qasm()) for n in (20, 200))
    assert large < 12 * small


@pytest.mark.parametrize(
    ("start", "end"),
    [
        ("int k{0} = 0; while (k{0} < 2) {{ k{0} += 1;", "if (c) break; }}"),
        ("int k{0} = 0; while (k{0} < 3) {{ k{0} += 1;", "if (k{0} == 2 && c) break; }}"),
        ("int k{0} = 0; int m{0} = 0; while (c) {{ if (k{0} == 1) m{0} = 1; k{0} = 1;", "}}"),
        ("int k{0} = 0; for int i{0} in [0:int(c)] {{ k{0} += 1;", "}}"),
    ],
)
def test_nested_loops_are_not_read_exponentially_often(statements, start, end):
    depth = 14
    starts = "".join(start.format(n) for n in range(depth))
    ends = "".join(end.format(n) for n in reversed(range(depth)))
    circuits.from_qasm(f"qubit q; bit c; {starts} c = measure q; {ends}")
    assert statements[0] < 40 * depth**2


def test_a_loop_that_one_call_leaves_to_run_time_is_written_out_in_another():
    program = """qubit q; bit c; c = measure q;
        def count(bool stop) -> int { int n = 0; while (n < 2) { n += 1; if (stop) break; } return n; }
        count(bool(c));
        rz(count(false) * pi / 8) q;"""
    assert circuits.plan(program, 1e-9).report.counts["T"] == 1


def test_a_jump_stands_only_on_the_qubits_of_its_loop():
    program = "qubit[900] q; bit c; t q[5]; while (true) { c = measure q[0]; if (c) break; h q[1]; } t q[5];"
    plan = circuits.plan(program, 1e-3)
    assert plan.report.t_count == 0
    assert [step.qubits for step in plan.draw().steps if getattr(step, "bodies", ())] == [(0, 1)]


@pytest.mark.parametrize(
    "program",
    [
        "qubit[90000] r; for int i in [0:9999] { h r; cx r[i], q; }",
        "qubit[90000] r;" + "h r;" * 60,
        "qubit[90000] r; bit c;" + "if (c) h r;" * 60,
        "qubit[90000] r;" + "reset r; barrier r;" * 120,
        "qubit[40000] r; bit[40000] c; int n = 0; while (n < 300) { c = measure r; n += 1; }",
        "gate big a { for int i in [0:999] h a; } for int i in [0:9999] big q;",
        "for int i in [0:6000000] h q;",
        "for int i in [0:9] for int j in [0:2000000] x q;",
        "qubit[90000] r; for int i in [0:89999] for int j in [i + 1:89999] cx r[i], r[j];",
        "def f0() { x q; }" + "".join(f"def f{n + 1}() {{ f{n}(); f{n}(); }}" for n in range(30)) + "f30();",
    ],
    ids=range(10),
)
def test_a_program_over_the_limit_is_refused_before_it_is_written_out(statements, monkeypatch, program):
    monkeypatch.setattr("quatsynth._formats.qasm.forecast._EVIDENCE", 2000)
    monkeypatch.setattr(circuits.Circuit, "add_circuit", lambda *_: pytest.fail("steps were written out"))
    with pytest.raises(qs.InputError, match="more than 10,000,000 operations"):
        circuits.from_qasm("qubit q;" + program)


@pytest.mark.parametrize(
    "program",
    [
        "qubit[2000] r; for int i in [0:9999] { if (i < 3) h r; }",
        "for int i in [0:12] for int j in [1:2**(12 - i)] x q;",
    ],
)
def test_passes_that_get_cheaper_are_not_refused(monkeypatch, program):
    monkeypatch.setattr("quatsynth._formats.qasm.forecast._EVIDENCE", 1000)
    monkeypatch.setattr("quatsynth._formats.limits.MAX_OPERATIONS", 40_000)
    assert len(circuits.from_qasm("qubit q;" + program).steps) > 8000
