"""What users have stored must go on opening. The files in tests/stored are never regenerated."""

import json
import shutil
from pathlib import Path
from urllib.parse import parse_qsl

import pytest

import epidash as ed
from epidash.cli import main
from epidash.experiments import folder

STORED = Path(__file__).parents[1] / "stored" / "1"
FOLDERS = {
    "collapse": "--set network.side=6 --set t_max=20 --values 2 --rates 0.8,1.2",
    "stars": "--values 1,fixed --max-leaves 4 --leaves 3 --points 2 --runs 20 --immunity off",
    "threshold": "--sizes 4 --effort 0.001",
}


def test_a_link_and_a_scenario_file_open_whole():
    link = (STORED / "link.txt").read_text().strip()
    scenario, problems = ed.Scenario.from_query(link)
    assert not problems
    assert dict(parse_qsl(link)).items() - {("version", "1")} <= scenario.to_query().items()
    assert ed.Scenario.from_toml((STORED / "scenario.toml").read_bytes()) == scenario


@pytest.mark.parametrize("study", FOLDERS)
def test_a_later_release_opens_a_result_folder_and_runs_nothing_again(study, tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "__version__", "99")
    copy = shutil.copytree(STORED / study, tmp_path / study)
    assert main([study, *FOLDERS[study].split(), "--quiet", "--out", str(copy)]) == 0
    assert (copy / "tasks.jsonl").read_text() == (STORED / study / "tasks.jsonl").read_text()
    assert (copy / f"{study}.csv").exists()
    before, after = (json.loads((place / "study.json").read_text()) for place in (STORED / study, copy))
    assert after["complete"] and after["earlier_versions"] == [before["versions"]]
