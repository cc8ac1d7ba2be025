from urllib.parse import urlencode

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import epidash as ed
from epidash.scenario import Scenario
from epidash.scenario.schema import all_keys

AWKWARD = Scenario(
    {
        "network.file": 'café "x" & y=1.csv',
        "network.columns": ["from, really", "to"],
        "start.nodes": ["007", " padded ", 'say "hi"', "a\nb", "=1+1"],
        "infection.mean": 1e20,
        "recovery.stages": 3,
        "immunity.law": "lognormal",
        "rule": "reset",
        "seed": 2**62 + 1,
    }
)


@pytest.mark.parametrize("scenario", [Scenario(), AWKWARD])
def test_links_and_files_round_trip(scenario):
    assert Scenario.from_query(scenario.to_query()) == (scenario, [])
    assert Scenario.from_query("http://localhost/app?" + urlencode(scenario.to_query())) == (scenario, [])
    assert Scenario.from_toml(scenario.to_toml()) == scenario


def test_a_link_holds_every_key_and_its_version():
    assert set(Scenario().to_query()) == {"version", *Scenario()}


def test_good_values_apply_beside_bad_ones():
    scenario, problems = Scenario.from_query(
        "infection.shape=banana&seed=7&network.family=random_regular&network.nodes=101&network.degree=3"
        "&recovery.mean=-2&rule=reset&infektion.mean=3&view=stars&collapse.points=3&utm_source=mail"
    )
    assert scenario == Scenario(
        {"seed": 7, "network.family": "random_regular", "network.nodes": 101, "rule": "reset"}
    )
    assert len(problems) == 4
    for key in ("infection.shape", "network.degree", "recovery.mean", "infektion.mean"):
        assert any(key in problem for problem in problems)


def test_a_conflict_drops_only_the_value_to_blame():
    scenario, problems = Scenario.from_query("infection.mean=1e-9&infection.shape=2&recovery.mean=3")
    assert (scenario["infection.shape"], scenario["recovery.mean"]) == (2, 3)
    assert len(problems) == 1 and "infection.mean" in problems[0]


def test_newer_versions_are_refused():
    scenario, problems = Scenario.from_query("version=2&seed=9")
    assert scenario == Scenario() and "Upgrade" in problems[0]
    with pytest.raises(ed.InputError, match="Upgrade"):
        Scenario.from_toml("version = 2")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_files_as_editors_save_them(encoding, line_end):
    assert Scenario.from_toml(AWKWARD.to_toml().replace("\n", line_end).encode(encoding)) == AWKWARD


def test_a_file_in_another_code_page_or_in_a_code_fence():
    scenario = Scenario({"network.file": "Контакты школы.csv"})
    assert Scenario.from_toml(scenario.to_toml().encode("cp1251")) == scenario
    assert Scenario.from_toml(f"```toml\n{scenario.to_toml()}```\n") == scenario


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("[infection]\nshpae = 2", "'infection.shpae'. Did you mean 'infection.shape'"),
        ("[infection]\nlaw = weibull", "line 2"),
        (" \n", "empty"),
        ("[start]\nt_max = 5", "Did you mean 't_max'"),
        ("seed = " + "[" * 5000, "not valid TOML"),
    ],
)
def test_mistakes_in_a_file_are_named(text, words):
    with pytest.raises(ed.InputError, match=words):
        Scenario.from_toml(text)


VALUES = st.one_of(
    st.text(max_size=8),
    st.floats().map(str),
    st.integers(-3, 40).map(str),
    st.sampled_from(
        ["file", "empirical", "lomax", "erlang", "fixed", "mean", "star", "random_regular", "hubs"]
    ),
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(st.dictionaries(st.sampled_from(all_keys()), VALUES, max_size=8))
def test_any_link_gives_a_valid_scenario(query):
    scenario, _ = Scenario.from_query(query)
    assert Scenario.from_query(scenario.to_query()) == (scenario, [])
