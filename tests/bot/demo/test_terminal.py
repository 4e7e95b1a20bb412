import subprocess

from tests.processes import SCREENER


def test_piped_input_runs_from_consent_to_its_end_and_leaves_nothing(tmp_path):
    lines = [
        "I agree",
        "Sam Madeup",
        "23/04/1990",
        "1",
        *["2"] * 8,
        "nearly every day",
        "2",
        ":wait 15m",
    ]
    (tmp_path / "screener.toml").write_text("not even TOML")
    ran = subprocess.run(
        [*SCREENER, "demo", "--terminal"],
        input="\n".join(lines),
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
    )
    assert (ran.returncode, ran.stderr) == (0, "")
    expected = [
        "Sam Madeup",
        "23 Apr 1990",
        "Do you agree",
        "URGENT · DEMO-1",
        "PHQ-9 11/27",
        "On-call phone",
    ]
    places = [ran.stdout.index(words) for words in expected]
    assert places == sorted(places)
    assert [path.name for path in tmp_path.iterdir()] == ["screener.toml"]
