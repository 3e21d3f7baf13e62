import json
import math
import socket

import pytest
from click.testing import CliRunner

from tests.support.requests import C17, QUICK
from webapp.analyses import ANALYSES
from webapp.cli import main


@pytest.fixture
def faultlab(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DATABASE_URL", raising=False)

    def faultlab(*arguments, data=tmp_path, **options):
        return CliRunner().invoke(
            main, arguments, env={"FAULTLAB_DATA": str(data)}, catch_exceptions=False, **options
        )

    return faultlab


def test_circuit_prints_a_summary_or_the_result_alone(faultlab, tmp_path):
    (tmp_path / "c17.bench").write_text(C17)
    assert "Sensitivity coefficient α: 4.9375" in faultlab("circuit", "c17.bench").stdout
    assert json.loads(faultlab("circuit", "-", "--json", input=C17).stdout)["sensitivity"] == 4.9375


def test_fit_reads_the_data_as_its_options_say(faultlab):
    data = "hours\tstatus\n6,700\t1\n9,100\t0\n7,200\t1\n"
    assert faultlab("fit", "-", input=data).exit_code == 2
    options = ["--order", "1", "--decimal-mark", "comma", "--failed-when", "0", "--json"]
    assert json.loads(faultlab("fit", "-", *options, input=data).stdout)["mean"] == pytest.approx(23)


def test_fit_takes_roles_a_mission_time_and_a_row_to_lead_with(faultlab):
    options = ["--order", "1", "--roles", "2=time; 1=ignore", "--mission-time", "200", "--law", "exponential"]
    printed = faultlab("fit", "-", *options, input="hours,cycles\n1,100\n2,150\n3,350\n").stdout
    assert "Read as 3 rows: 3 failures" in printed
    assert f"Reliability at 200: {math.exp(-1):.3} (95% bounds: " in printed


def test_run_takes_a_request_however_it_was_saved(faultlab):
    reply = faultlab("run", "-", "--json", input=json.dumps(QUICK).encode("utf-16"))
    assert json.loads(reply.stdout)["sensitivity"] == 4.9375


def test_bad_input_is_placed_and_exits_with_2(faultlab, tmp_path):
    (tmp_path / "bad.bench").write_text("INPUT(a)\nOUTPUT(y)\ny = NADN(a, a)\n")
    (tmp_path / "bad.json").write_text('{\n"kind": circuit}')
    for arguments, start in [
        (["circuit", "bad.bench"], "bad.bench:3: 'NADN'"),
        (["circuit", "bad.bench", "--seed", "x"], "--seed: 'x' is not a number"),
        (["run", "bad.json"], "bad.json:2: This is not JSON"),
    ]:
        reply = faultlab(*arguments)
        assert (reply.exit_code, reply.stdout, reply.stderr[: len(start)]) == (2, "", start)


def test_a_busy_port_is_a_plain_message(faultlab):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        reply = faultlab("serve", "--no-browser", "--port", str(taken.getsockname()[1]))
    assert (reply.exit_code, "Try --port" in reply.stderr) == (1, True)


def test_links_are_backed_up_restored_copied_and_deleted(faultlab, analyse, client, make_client, tmp_path):
    kept, deleted = (analyse(**QUICK, seed=seed).json for seed in (1, 2))
    assert "Wrote 2 links" in faultlab("links", "backup", "backup.db").stdout
    assert faultlab("links", "backup", "backup.db").exit_code == 1

    assert faultlab("links", "delete", f"https://uni.example/lab{deleted['url']}?gate=N16").exit_code == 0
    assert (client.get(kept["url"]).status_code, client.get(deleted["url"]).status_code) == (200, 404)
    assert faultlab("links", "delete", deleted["id"]).exit_code == 1

    assert (
        "Copied 1 links" in faultlab("links", "copy", f"sqlite:///{tmp_path}/moved/faultlab.sqlite3").stdout
    )
    assert "Restored 2 links" in faultlab("links", "restore", "backup.db", data=tmp_path / "moved").stdout
    moved = make_client(data=tmp_path / "moved")
    assert [moved.get(f"/api/v1/analyses/{reply['id']}").json for reply in (kept, deleted)] == [kept, deleted]


def test_what_is_not_a_backup_or_a_database_is_refused(faultlab, tmp_path):
    (tmp_path / "notes.txt").write_text("not a database")
    assert "not a faultlab backup" in faultlab("links", "restore", "notes.txt").stderr
    assert "no database at" in faultlab("links", "backup", "backup.db", data=tmp_path / "typo").stderr


def test_upset_takes_a_workload_and_blames_the_file_that_is_at_fault(faultlab, tmp_path):
    (tmp_path / "delay.bench").write_text("INPUT(d)\nINPUT(show)\nOUTPUT(y)\nq = DFF(d)\ny = AND(q, show)\n")
    (tmp_path / "run.txt").write_text("d show\n1 1\n0 0\n1 0\n1 0\n")
    (tmp_path / "short.txt").write_text("d\n1\n0\n")
    assert "reaches an output 50% of the time" in faultlab("upset", "delay.bench").stdout
    printed = faultlab("upset", "delay.bench", "--workload", "run.txt", "--horizon", "1", "--json").stdout
    assert json.loads(printed)["failure"] == 0.25
    refused = faultlab("upset", "delay.bench", "--workload", "short.txt")
    assert (refused.exit_code, refused.stderr.partition(":")[0]) == (2, "short.txt")
    assert faultlab("upset", "delay.bench", "--alarms", "z").stderr.startswith(
        "--alarms: 'z' is not an output"
    )


def test_upset_has_a_flag_for_every_field_that_a_doubt_could_name():
    flags = {parameter.name for parameter in main.commands["upset"].params}
    assert ANALYSES["upset"].request.model_fields.keys() - flags == {"netlist"}
