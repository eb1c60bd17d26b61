from pathlib import Path

from maintopt_addin.cli.wildcards import expanded


def test_only_wildcards_and_the_home_folder_are_expanded(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("pump1.xlsx", "pump[1] a.xlsx", "=2 3"):
        Path(name).touch()
    literal = ["pump[1].xlsx", "%PATH%.csv", "$PATH", "100%%", "~$pump1.xlsx", "=2*3", "*.ods", ""]
    assert expanded(literal) == literal
    assert expanded(["recalc", "*.xlsx"]) == ["recalc", "pump1.xlsx", "pump[1] a.xlsx"]
    assert expanded(["pump[1]*"]) == ["pump[1] a.xlsx"]
    assert expanded(["~/a.csv"]) == [f"{Path.home()}/a.csv"]
