"""Yosys is confined and bounded, and leaves nothing behind."""

import os
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from functools import partial
from pathlib import Path

import psutil
import pytest
import wasmtime
from filelock import FileLock

from engine import Budget
from faultlab.yosys import cache, synthesise
from faultlab.yosys.sandbox import Sandbox
from tests.synthesis.designs import module, refusal

ENDLESS = module("integer i; always @* for (i = 0; i >= 0; i = i + 0) y = a;")


def within(**limits):
    return partial(synthesise, budget=Budget(**limits))


def test_yosys_cannot_read_a_file_outside_its_folder(tmp_path):
    (outside := tmp_path / "outside.v").write_text(source := module("assign y = a;"))
    with closing(Sandbox(Budget())) as sandbox:
        for path in (outside, f"../{outside.relative_to(tempfile.gettempdir())}"):
            assert sandbox.run(f"read_verilog {path}; write_json out", {}).output is None
        assert sandbox.run("read_verilog inside.v; write_json out", {"inside.v": source}).output


def test_an_endless_loop_has_a_shorter_limit(monkeypatch):
    monkeypatch.setattr("faultlab.yosys.sandbox.READING_SECONDS", 0.2)
    assert "each for loop ends" in refusal(ENDLESS)[0].message


def test_time_and_memory_limits_stop_it_and_leave_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    before = psutil.Process().children()
    assert "longer than the limit" in refusal(ENDLESS, synthesiser=within(seconds=0.5))[0].message
    assert "limit of 40 MB" in refusal(ENDLESS, synthesiser=within(memory_mb=40))[0].message
    assert set(psutil.Process().children()) <= set(before)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    "body",
    [
        "reg [31:0] mem [0:16777215]; always @(posedge clk) mem[a] <= b; always @* y = mem[b];",
        "reg [4095:0] p; always @(posedge clk) p <= p * p; always @* y = p;",
    ],
)
def test_a_huge_design_is_refused_before_it_is_built(body):
    assert "limit of 500,000 gates" in refusal(module(body))[0].message


def test_a_killed_caller_leaves_no_process_and_no_folder(tmp_path):
    code = (
        "import sys, faultlab.yosys, engine, engine.netlist as n;"
        "budget = engine.Budget(60, on_progress=lambda *_: print(flush=True));"
        "faultlab.yosys.synthesise(n.Design(((None, sys.argv[1]),)), budget)"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    with subprocess.Popen(
        [sys.executable, "-c", code, ENDLESS], env=environment, stdout=subprocess.PIPE
    ) as caller:
        while not list(tmp_path.glob("*/log")):
            assert caller.stdout.readline()
        children = psutil.Process(caller.pid).children()
        caller.kill()

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 30
    while any(map(is_alive, children)) and time.monotonic() < deadline:
        time.sleep(0.05)
    assert len(children) >= 2
    assert not any(map(is_alive, children))
    assert not list(tmp_path.iterdir())


def test_first_runs_wait_for_the_one_that_compiles(tmp_path):
    (compiled := tmp_path / "compiled").write_text("cut short")
    command = [sys.executable, "-P", Path(cache.__file__).with_name("runner.py"), tmp_path, compiled]
    with FileLock(tmp_path / "compiled.lock"):
        runners = [
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) for _ in "ab"
        ]
        assert [runner.stdout.readline() for runner in runners] == ["compiling\n"] * 2
        # There is no WebAssembly to compile, so each must take what this holder of the lock leaves.
        compiled.write_bytes(_compiled_empty_module())
    for runner in runners:
        with runner:
            assert runner.stdout.readline() == "ready\n"


def _compiled_empty_module():
    config = wasmtime.Config()
    config.wasm_exceptions = True
    return wasmtime.Module(wasmtime.Engine(config), "(module)").serialize()


def test_a_cache_that_cannot_be_made_gives_way_to_a_private_one(tmp_path, monkeypatch):
    (tmp_path / "home").write_text("a file, so no folder can be made in it")
    monkeypatch.setenv("YOWASP_CACHE_DIR", str(tmp_path / "home" / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    folder = cache.compiled_path().parent
    assert folder.parent == tmp_path
    folder.chmod(0o777)
    with pytest.raises(PermissionError, match="not private"):
        cache.compiled_path()
