"""`synthesize_many` and `quatsynth batch`."""

import csv
import itertools
import json
import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import tomli
from hypothesis import given, settings
from hypothesis import strategies as st

import quatsynth as qs
import reference
from quatsynth._batches import processes, records

OWN_GATESET = """format = 1
[gateset]
name = "mine"
[gates]
Z = { quaternion = [0, 1, 0, 0], cost = 0 }
C = { quaternion = [1, 1, 1, 1], cost = 0 }
G = { quaternion = [0, 1, 1, 1], cost = 1 }
"""
TARGETS = [qs.Rz(0.1 * n) for n in range(30)]


def test_results_are_those_of_synthesize_in_order():
    wanted = [qs.synthesize(target, 1e-3) for target in TARGETS]
    with ThreadPoolExecutor(3) as executor:
        results = qs.synthesize_many(TARGETS, 1e-3, executor=executor)
    assert results == wanted == list(results) == list(results)
    assert (len(results), results[-1], results[:2]) == (30, wanted[-1], wanted[:2])
    assert qs.synthesize_many(iter(TARGETS), 1e-3)[7] == wanted[7]
    assert list(qs.synthesize_many(iter(TARGETS), 1e-3)) == wanted


def test_an_endless_iterator_is_streamed():
    counter = itertools.count()
    with ThreadPoolExecutor(2) as executor:
        results = qs.synthesize_many(map(qs.Rz, counter), 1e-2, executor=executor)
        assert [result.target for result in itertools.islice(results, 5)] == list(map(qs.Rz, range(5)))
        assert next(counter) < 100
        with pytest.raises(qs.InputError, match="not kept"):
            results[0]


def test_a_bad_target_is_raised_or_returned_in_its_place():
    targets = [qs.Rz(0.3), None, qs.Rz(0.5)]
    with pytest.raises(qs.InputError, match="the target must be"):
        qs.synthesize_many(targets, 1e-3)
    outcomes = qs.synthesize_many(targets, 1e-3, return_errors=True)
    assert list(map(type, outcomes)) == [qs.Result, qs.InputError, qs.Result]


@pytest.fixture
def batch(cli, tmp_path):
    """Run a batch on some text or bytes; return the status, the records and the error output."""

    def run(content, *flags):
        (tmp_path / "in.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        status, output, problems = cli("batch", tmp_path / "in.csv", "-e", "1e-3", *flags)
        return status, list(map(json.loads, output.splitlines())), problems

    return run


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        ("0.5\n\n# a note\n-π/4\n", ()),
        ("0.5\r-pi/4", ()),
        ('\ufeffAngle (rad),note\r\n0.5,"two\r\nlines, ""quoted"""\r\n,\r\n\'-pi/4,\r\n', ()),
        ("sep=;\nRun 7;;\n\nid;theta;\n#1;0,5;\n#2;-pi/4;\n", ()),
        ("n\tangle\n1\t0.5\n2\t-π/4\n".encode("utf-16"), ()),
        ("label,angle\nZähler,0.5\nb,-pi/4\n".encode("cp1252"), ()),
        ("a,0.5,x\nb,-pi/4,y\n", ("--column", 2)),
        ("gamma,beta\n1,0.5\n2,-pi/4\n", ("--column", "Beta")),
        ("gamma,beta\n1,0.5\n2,-pi/4\n", ("--column", 2)),
    ],
)
def test_files_as_people_save_them(batch, content, flags):
    status, records, _ = batch(content, *flags)
    assert (status, [record["target"]["angle"] for record in records]) == (0, ["0.5", "-pi/4"])


def test_records_are_results(batch):
    _, records, _ = batch(
        "name,angle,epsilon\nfirst,0.3,\nsecond,2,1e-7\n", "--target", "ry", "-p", "fallback"
    )
    assert [(r["line"], r["label"], r["target"]["kind"]) for r in records] == [
        (2, "first", "ry"),
        (3, "second", "ry"),
    ]
    for record, epsilon in zip(records, ("1e-3", "1e-7")):
        reference.check(qs.Result.from_json(json.dumps(record)), epsilon)


@pytest.mark.parametrize(
    "row",
    ["1/0,a", "0,5,a", '"0.3,a', '0.3,"a', ",a", "#DIV/0!,a", '"1,234",a', "2024-01-05,a", "9" * 200_000],
    ids=lambda row: row[:12],
)
def test_a_bad_row_costs_no_other(batch, row):
    status, records, problems = batch(f'angle,note\n0.1,a\n{row}\n0.2,"b"\n0.3,c\n')
    assert status == 2 and "line 3: " in problems
    assert [(r["line"], "problem" in r) for r in records] == [(2, False), (3, True), (4, False), (5, False)]


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("", (), "holds no angles"),
        (b"PK\3\4...", (), "workbook"),
        ("a,b\n1,2\n", (), "--column"),
        ("a,b\n1,2\n", ("--column", "c"), "no column is headed 'c'"),
        ("Angle (rad)\n30\n", ("--degrees",), "says radians"),
        ("1 pi/2\n2 pi/4\n", (), "two columns"),
        ("30,1\n45,2\n", ("--column", 1), "decimals or separate columns"),
        ("0.25 1e-8\n", (), "--column"),
        ("angle,angle\n1,2\n", (), "several columns"),
        ("[0.1 0.2 ... 0.9]", (), "abridged"),
        ('{"angle": [1, 2], "epsilon": [1e-3]}', (), "differ in length"),
        ('[{"angle": 1},', (), "not valid JSON"),
        ("0.3", ("--rounds", 2), "unknown diagonal option"),
        ("0.3", ("--jobs", -1), "--jobs"),
    ],
)
def test_a_bad_batch_writes_nothing(batch, tmp_path, content, flags, cause):
    status, _, problem = batch(content, "-o", tmp_path / "out", *flags)
    assert status == 2 and cause in problem and not (tmp_path / "out").exists()


def test_text_stays_text_in_csv(batch, tmp_path):
    batch("label,angle\n=1+1,-pi/4\n@x,-0.5\n", "-o", tmp_path / "out.csv")
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert [(row["label"], row["angle"]) for row in rows] == [("'=1+1", "'-pi/4"), ("'@x", "-0.5")]
    assert tuple(rows[1]["gates"].split()) == qs.synthesize(qs.Rz("-0.5"), "1e-3").gates


@settings(max_examples=15)
@given(name=st.sampled_from(["out.jsonl", "out.csv"]), kept=st.floats(0, 1))
def test_a_run_resumes_from_any_byte(batch, tmp_path, name, kept):
    content, path = "0.1\nbad\n0.2\n0.3\n", tmp_path / name
    batch(content, "-o", path, "--overwrite")
    whole = path.read_bytes()
    path.write_bytes(whole[: round(kept * len(whole))])
    status, _, problems = batch(content, "-o", path)
    assert path.read_bytes() == whole
    assert status == 2 and "line 2: " in problems


def test_another_jobs_output_is_left_alone(batch, tmp_path):
    path = tmp_path / "out.jsonl"
    batch("0.1\n0.2\n", "-o", path)
    whole = path.read_bytes()
    for content, flags in (("0.3\n0.4\n", ()), ("0.1\n0.2\n", ("-g", "v"))):
        status, _, problem = batch(content, "-o", path, *flags)
        assert status == 2 and "--overwrite" in problem and path.read_bytes() == whole
    for notes in ("my notes", "my notes\n", '{"line": 1}\n'):
        path.write_text(notes)
        assert batch("0.1\n", "-o", path)[0] == 2 and path.read_text() == notes


@pytest.mark.parametrize("name", ["out.jsonl", "out.csv"])
@pytest.mark.parametrize(
    ("rows", "redone", "is_copied"),
    [
        ("a,0.1 b,0.15 c,3pi/8 c,3pi/8 d,-pi/5", ["0.15"], False),
        ("a,0.1 c,3pi/8 c,3pi/8 d,-pi/5", [], False),
        ("z,0.7 y,0.8 a,0.1 c,3pi/8 c,3pi/8 d,-pi/5 e,0.9", ["0.7", "0.8", "0.9"], False),
        ("d,-pi/5 c,3pi/8 a,0.2", ["0.2"], True),
        ("a,0.1", [], True),
    ],
)
def test_only_changed_rows_are_redone(batch, tmp_path, monkeypatch, name, rows, redone, is_copied):
    path, fresh = tmp_path / name, tmp_path / f"fresh-{name}"
    batch("label,angle\na,0.1\nb,0.1.5\nc,3pi/8\nc,3pi/8\nd,-pi/5\n", "-o", path)
    before, content = path.read_bytes(), "\n".join(["label,angle", *rows.split()])
    batch(content, "-o", fresh)
    done = []
    monkeypatch.setattr(
        records, "synthesize", lambda target, *a, **k: done.append(target) or qs.synthesize(target, *a, **k)
    )
    assert batch(content, "-o", path)[0] == 0
    assert path.read_bytes() == fresh.read_bytes() and done == list(map(qs.Rz, redone))
    assert [copy.read_bytes() for copy in tmp_path.glob("*.orig")] == [before] * is_copied


@pytest.mark.parametrize("name", ["format1-batch.jsonl", "format1-batch.csv"])
def test_released_output_resumes(batch, tmp_path, name):
    stored = (Path(__file__).parents[2] / "stored" / name).read_bytes()
    (tmp_path / name).write_bytes(stored)
    status, _, said = batch(
        "label,angle,epsilon\na,-pi/5,\nb,Pi/7,\nc,0.3,1e-5\nd,0.4,\n", "-o", tmp_path / name
    )
    lines = (tmp_path / name).read_bytes().splitlines()
    assert status == 0 and "2 results" in said
    assert [lines[-4], lines[-2]] == stored.splitlines()[-3::2]


def test_processes_give_the_serial_output(batch, tmp_path):
    (tmp_path / "mine.toml").write_text(OWN_GATESET)
    content = "".join(f"{n}/7\n" for n in range(40))
    serial = batch(content, "-g", tmp_path / "mine.toml")
    assert batch(content, "-g", tmp_path / "mine.toml", "--jobs", 2) == serial
    assert serial[1][0]["gateset_definition"] == tomli.loads(OWN_GATESET)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
def test_a_cluster_that_loses_a_worker_gives_the_serial_output(cli, tmp_path):
    distributed = pytest.importorskip("distributed")
    angles, pipe, output = tmp_path / "in.txt", tmp_path / "pipe", tmp_path / "out.jsonl"
    lines = [f"{n}/700\n" for n in range(400)]
    angles.write_text("".join(lines))
    (tmp_path / "mine.toml").write_text(OWN_GATESET)
    flags = ["-e", "1e-3", "-g", tmp_path / "mine.toml"]
    _, serial, _ = cli("batch", angles, *flags)
    os.mkfifo(pipe)  # It holds back half of the input, so that the worker dies in mid-run.
    private = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs=private,
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
        ThreadPoolExecutor(1) as background,
    ):
        victim, _ = client.run(os.getpid).values()
        run = background.submit(
            cli, "batch", pipe, *flags, "-o", output, "--scheduler", cluster.scheduler_address
        )
        with pipe.open("w", buffering=1) as feed:
            feed.writelines(lines[:200])
            while not run.done() and not (output.exists() and output.stat().st_size):
                time.sleep(0.002)
            (tmp_path / "mine.toml").unlink()  # Workers must not need the file.
            os.kill(victim, signal.SIGKILL)
            feed.writelines(lines[200:])
        assert run.result()[0] == 0
        assert qs.synthesize_many(TARGETS[:3], 1e-3, executor=client) == qs.synthesize_many(TARGETS[:3], 1e-3)
    assert output.read_text() == serial


def test_a_chunk_gives_what_single_calls_give():
    targets = [kind(0.1 * k) for k in range(200) for kind in (qs.Rz, qs.Ry)]
    targets[7:7] = [qs.Rz("pi/4 + 1e-8"), qs.U3(1, 2, 3), "no target"]
    found = qs.synthesize_many(targets, 1e-9, return_errors=True)
    assert isinstance(found[9], qs.InputError)
    assert all(result == qs.synthesize(t, 1e-9) for t, result in zip(targets, found) if t != "no target")


def test_a_workers_death_is_described_without_posix_signals(monkeypatch):
    monkeypatch.delattr(signal, "SIGKILL", raising=False)
    assert processes._fate(-15) == "killed by signal 15"
    assert "memory" in processes._fate(-9)
