"""The polhode command."""

import json
import os
import re
import signal
import subprocess
import sys

import numpy as np
import pytest

import polhode as ph
from polhode import _native
from polhode.cli._main import main
from polhode.scenarios._scenario import Scenario
from support import ROOT, assert_close, posix_only

BUILT_IN = ["damped-top", "detumble", "disturbance-budget", "dual-spin", "flat-spin"]
BUILT_IN += ["flipping-box", "heavy-top", "libration", "spin-up", "wheel-slew"]
COMMAND = [sys.executable, "-m", "polhode"]
SHORT = "[body]\ninertia = [1, 2, 2.5]\n[start]\nomega = [1, 0.2, 0.1]\n[time]\nend = 100\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "case.toml").write_text(SHORT, "utf-8")
    return tmp_path


@pytest.fixture
def polhode(capsys):
    def run(line, status=0):
        returned, printed = main(line.split()), capsys.readouterr()
        assert returned == status, printed.err
        return printed

    return run


def test_version_names_the_level_in_use(polhode, simd_level):
    assert polhode("--version").out == f"polhode {ph.__version__} (SIMD level: {simd_level})\n"


def test_the_built_in_scenarios_are_listed_and_documented(polhode):
    assert [line.split()[0] for line in polhode("example").out.splitlines()] == BUILT_IN
    manual = (ROOT / "docs" / "cli" / "command-line.md").read_text("utf-8")
    assert all(f"| `{name}` |" in manual for name in BUILT_IN)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_built_in_scenario_runs_by_name_and_as_printed(polhode, folder, name):
    (folder / "copy.toml").write_text(polhode(f"example {name}").out, "utf-8")
    printed = polhode(f"run {name} -o out.npz")
    assert printed.out.endswith(f"\n{ph.load('out.npz')}\n") and not printed.err
    assert polhode("run copy.toml").out == printed.out


def test_run_writes_tables_a_figure_and_json(polhode, folder):
    facts = json.loads(polhode("run case.toml -o a.csv -o a.npz --plot a.PNG --json").out)
    assert (facts["method"], facts["case"], facts["samples"]) == ("exact", "euler", 1001)
    assert_close(facts["final"]["omega"], [1.006600515, -0.141891168, 0.143511944], 1e-9)
    assert max(facts["drift"].values()) < 1e-13
    assert (
        np.loadtxt("a.csv", delimiter=",", skiprows=1)[-1, 1:4].tolist() == facts["final"]["omega"]
    )
    assert (folder / "a.PNG").read_bytes().startswith(b"\x89PNG")
    assert sorted(os.listdir()) == ["a.PNG", "a.csv", "a.npz", "case.toml"]


def test_an_averaged_run_has_its_own_summary_and_figure(polhode, folder):
    facts = json.loads(polhode("run damped-top --json --plot a.svg").out)
    assert facts["method"] == "average"
    assert facts["final"]["spin"] == pytest.approx(5 * np.exp(-1), rel=1e-6)
    assert "<svg" in (folder / "a.svg").read_text("utf-8")


def test_run_hands_the_film_to_animate(polhode, monkeypatch):
    films = []
    monkeypatch.setattr(ph.Motion, "animate", lambda motion, path: films.append(str(path)))
    polhode("run case.toml --animate a.gif --animate b.gif")
    assert films == ["a.gif", "b.gif"]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "required: COMMAND"),
        ("run", "required: SCENARIO"),
        ("run none.toml", "cannot read none.toml"),
        ("run case.toml -o none/a.csv", "there is no folder"),
        ("run case.toml -o a.txt", "must end in .csv or .npz"),
        ("run case.toml --plot none/a.png", "there is no folder"),
        ("run case.toml --plot a.docx", "must end in .png"),
        ("run case.toml --animate a.png", "must end in .gif or .mp4"),
        ("run damped-top --animate a.gif", "--animate needs the attitude"),
        ("example heavy", "Did you mean 'heavy-top'"),
        ("inertia a.stl --mass 1 --density 1", "not allowed with"),
        ("inertia case.toml --mass 1", "--mass does not apply to a scenario"),
    ],
)
def test_bad_input_is_found_before_the_run(polhode, monkeypatch, line, message):
    monkeypatch.setattr(Scenario, "run", lambda self: pytest.fail("it ran"))
    printed = polhode(line, status=2)
    assert message in printed.err and not printed.out
    assert os.listdir() == ["case.toml"]


PAIR = SHORT.replace("[1, 0.2, 0.1]", "[[1, 0, 0], [0, 1, 0]]")
TWO_TORQUES = SHORT + "[[torque]]\nkind = 'central_field'\nstrength = [1, 2]"
NO_TIMES = SHORT.replace("end = 100", "times = []")


@pytest.mark.parametrize(
    ("scenario", "option", "message"),
    [
        (PAIR, "--animate a.gif", "case.toml states an ensemble of shape (2,)"),
        (TWO_TORQUES, "--animate a.gif", "case.toml states an ensemble of shape (2,)"),
        (PAIR + "[solver]\nmethod = 'average'", "--plot a.png", "shows one body"),
        (NO_TIMES, "--plot a.png", "times is empty"),
        (NO_TIMES, "--animate a.gif", "times is empty"),
    ],
)
def test_a_picture_that_cannot_be_drawn_is_refused_before_the_run(
    polhode, folder, monkeypatch, scenario, option, message
):
    (folder / "case.toml").write_text(scenario, "utf-8")
    monkeypatch.setattr(Scenario, "run", lambda self: pytest.fail("it ran"))
    assert message in polhode(f"run case.toml -o a.csv {option}", status=2).err
    assert os.listdir() == ["case.toml"]


def test_every_figure_that_is_named_is_drawn_and_matplotlib_warns_like_the_rest(polhode, folder):
    printed = polhode("run case.toml --plot a.eps --plot a.pdf")
    assert (folder / "a.eps").read_bytes().startswith(b"%!PS")
    assert (folder / "a.pdf").read_bytes().startswith(b"%PDF")
    assert re.search("^polhode: warning: .*transparency", printed.err, re.MULTILINE)


def test_an_output_never_replaces_an_input(polhode, folder):
    (folder / "a.csv").write_text("0,0,0,0\n100,1,1,1\n")
    (folder / "case.toml").write_text(SHORT + "[[torque]]\nkind = 'table'\nfile = 'a.csv'", "utf-8")
    assert "the scenario reads that file" in polhode("run case.toml -o ./a.csv", status=2).err


def test_a_failed_run_keeps_the_old_output_and_its_own_samples_apart(polhode, folder):
    # Damping that is negative and enormous from t = 1 makes the spin overflow.
    runaway = "[[torque]]\nkind = 'damping'\ncoefficients = -1e300\nprofile = { on = [1, inf] }"
    (folder / "case.toml").write_text(SHORT + runaway, "utf-8")
    (folder / "a.csv").write_text("old")
    printed = polhode("run case.toml -o a.csv --json", status=1)
    assert "a.partial.csv" in printed.err and not printed.out
    assert ".motion" not in printed.err
    assert (folder / "a.csv").read_text("utf-8") == "old"
    assert 0.9 <= np.loadtxt("a.partial.csv", delimiter=",", skiprows=1)[-1, 0] <= 1


def test_a_missing_closed_form_is_a_failed_computation(polhode, folder):
    extra = "[solver]\nmethod = 'exact'\n[[torque]]\nkind = 'damping'\ncoefficients = 1"
    (folder / "case.toml").write_text(SHORT + extra, "utf-8")
    assert "no closed form" in polhode("run case.toml", status=1).err


def test_a_warning_is_one_line_and_a_title_cannot_drive_the_terminal(polhode, folder):
    (folder / "case.toml").write_text('title = "\\u001b[2J"\n' + SHORT.replace("2.5", "4"), "utf-8")
    printed = polhode("run case.toml")
    assert re.fullmatch(r"polhode: warning: .*triangle inequality.*\n", printed.err)
    assert printed.out.startswith("\\x1b[2J\n")


def test_inertia_prints_a_shape_or_a_scenario_s_body(polhode, folder):
    (folder / "a.csv").write_text("1,1,5\n-1,-1,5\n")
    facts = json.loads(polhode("inertia a.csv --mass 4 --scale 2 --json").out)
    assert (facts["mass"], facts["center_of_mass"]) == (4, [0, 0, 10])
    assert facts["inertia"] == [[16, -16, 0], [-16, 16, 0], [0, 0, 32]]
    assert_close(np.array(facts["principal_axes"])[:, 0], np.sqrt([0.5, 0.5, 0]), 1e-15)
    assert re.search(r"centre of mass +0 +0 +5\n", polhode("inertia a.csv").out)
    assert re.search(r"about the pivot +1 +0 +0\n", polhode("inertia case.toml").out)


@pytest.mark.parametrize("page", ["command-line", "scenarios", "results", "shape-files"])
def test_each_scenario_in_the_manual_runs(polhode, folder, page):
    text = next((ROOT / "docs").rglob(f"{page}.md")).read_text("utf-8")
    for name, table in re.findall(r"`(\S+\.csv)`:\n\n```csv\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(table, "utf-8")
    for block in re.findall(r"```toml\n(.*?)```", text, re.DOTALL):
        (folder / "case.toml").write_text(block, "utf-8")
        printed = polhode("run case.toml" if "[time]" in block else "steady case.toml")
        assert printed.out and not printed.err


def test_a_bad_simd_level_is_bad_input():
    environment = os.environ | {"POLHODE_SIMD": "mmx"}
    done = subprocess.run([*COMMAND, "--version"], env=environment, capture_output=True, text=True)
    assert done.returncode == 2
    assert re.fullmatch(f"polhode: error: POLHODE_SIMD .*{_native.level()}.*\n", done.stderr)


def test_a_closed_pipe_ends_quietly_after_the_files_are_written():
    reader, writer = os.pipe()
    os.close(reader)
    command = [*COMMAND, "run", "case.toml", "-o", "a.npz"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")
    assert ph.load("a.npz").t.size == 1001


@posix_only
def test_ctrl_c_ends_without_a_traceback_or_a_file():
    os.mkfifo("slow.toml")
    with subprocess.Popen(
        [*COMMAND, "run", "slow.toml", "-o", "a.csv"],
        stderr=subprocess.PIPE,
        # A background job inherits an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        # Opening the pipe returns once the command is reading it.
        with open("slow.toml", "w") as pipe:
            pipe.write(SHORT.replace("100", "1e12") + "[solver]\nmethod = 'gauss'")
        process.send_signal(signal.SIGINT)
        assert process.communicate()[1] == b"polhode: error: interrupted\n"
    assert process.returncode == 130 and sorted(os.listdir()) == ["case.toml", "slow.toml"]


@pytest.mark.parametrize("command", ["run", "steady", "inertia"])
def test_a_misspelt_built_in_name_gets_a_suggestion(polhode, command):
    error = polhode(f"{command} heavy_top", status=2).err
    assert "neither a file nor a built-in scenario. Did you mean 'heavy-top'?" in error


def test_inertia_takes_a_built_in_name_unless_a_file_has_it(polhode, folder):
    assert json.loads(polhode("inertia flipping-box --json").out)["inertia"][1][1] == 27.75
    (folder / "flipping-box").write_text("1 0 0\n0 1 0\n0 0 1\n")
    assert json.loads(polhode("inertia flipping-box --json").out)["mass"] == 3
