"""Chunking, starting, logging, ending and refusing."""

import math
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import epidash as ed
from epidash.engine.simulation import Simulation
from epidash.model import RULES

BURSTY = ed.Model(infection=ed.Weibull(shape=0.3, mean=30))
MODELS = [
    *(replace(BURSTY, rule=rule) for rule in RULES),
    ed.Model(infection=ed.Exponential(mean=0.005), immunity=ed.Erlang(stages=2, mean=0.1)),
    ed.Model(infection=ed.Fixed(mean=0.3), recovery=ed.Empirical([0.3, 0.9, 1.5])),
]


@pytest.fixture(scope="module")
def network():
    return ed.networks.scale_free(1500, seed=1)


def run_to(simulation, time, work=10**6):
    while not simulation.advance(time, work):
        pass
    return simulation


@pytest.mark.parametrize("initial", [ed.Hubs(2), 0.5])
@pytest.mark.parametrize("model", MODELS)
def test_one_seed_gives_one_trajectory_however_it_is_chunked_or_watched(network, model, initial):
    whole = run_to(Simulation(network, model, initial=initial, seed=5, log=True), 6)
    assert whole.state_changes > 2000

    rng = np.random.default_rng(0)
    pieces = Simulation(network, model, initial=initial, seed=5, log=True)
    pieces.take_census(np.linspace(0.1, 6, 37))
    pieces.measure_from(1.0)
    for time in [*np.sort(rng.uniform(0, 6, 40)), 6]:
        run_to(pieces, time, work=int(rng.choice([7, 100, 5000])))
        pieces.measurements()
    assert np.array_equal(pieces.infections(), whole.infections())

    unwatched = run_to(Simulation(network, model, initial=initial, seed=5, measurable=False), 6)
    assert np.array_equal(unwatched.states(), whole.states())
    for options in ({"burn_in": 0}, {"burn_in": 4, "record_events": True}):
        run = ed.simulate(network, model, t_max=6, initial=initial, seed=5, **options)
        assert run.state_changes == unwatched.state_changes == whole.state_changes


@pytest.mark.parametrize("model", MODELS)
def test_borrowed_tags_give_the_same_ages_as_the_links_own(model):
    network = ed.networks.erdos_renyi(20_000, mean_degree=6, seed=1)
    borrowed, own = (Simulation(network, model, seed=5, duration=50, log=log) for log in (False, True))
    assert borrowed._machine.epidemic.watched["block"].any()
    assert not own._machine.epidemic.watched["block"].any()
    for simulation in borrowed, own:
        simulation.measure_from(0.5)
        run_to(simulation, 4)
    assert own.measurements().tau_counts.sum() > 100
    assert np.array_equal(borrowed.measurements().tau_counts, own.measurements().tau_counts)


def test_another_seed_gives_another_trajectory(network):
    assert (
        len({ed.simulate(network, BURSTY, t_max=5, seed=seed).prevalence.value for seed in (1, 2, None)}) == 3
    )


def test_a_chunk_is_bounded_by_work_not_time(network):
    simulation = Simulation(network, BURSTY, seed=1)
    assert not simulation.advance(1e9, work=1000)
    assert 0 < simulation.state_changes < 2000


def test_the_log_explains_every_other_result():
    graph = nx.relabel_nodes(nx.karate_club_graph(), lambda node: f"member {node}")
    model = ed.Model(infection=ed.Weibull(shape=0.5, mean=0.5), immunity=ed.Exponential(mean=0.3))
    run = ed.simulate(
        ed.Network.from_networkx(graph),
        model,
        t_max=20,
        burn_in=5,
        initial=["member 0"],
        seed=1,
        record_events=True,
    )
    state = dict.fromkeys(graph, "S")
    steps = {"infection": "SI", "recovery": "IR", "immunity_end": "RS"}
    area = before = 0
    for time, node, event, source in run.events.itertuples(index=False):
        area += list(state.values()).count("I") * (max(time, 5) - max(before, 5))
        if event == "infection" and time > 0:
            assert state[source] == "I" and graph.has_edge(source, node)
        else:
            assert source is None
        assert time >= before and state[node] == steps[event][0]
        state[node], before = steps[event][1], time
    area += list(state.values()).count("I") * (20 - before)

    assert run.states_at(20).to_dict() == state
    assert run.prevalence.value == pytest.approx(area / 15 / 34)
    assert run.state_changes == (run.events.event != "immunity_end").sum() - 1 > 300
    for time, prevalence in run.series.iloc[::100].itertuples(index=False):
        assert (run.states_at(time) == "I").mean() == pytest.approx(prevalence)


@pytest.mark.parametrize(
    ("initial", "count"), [(0.25, 250), (1.0, 1000), (1e-9, 1), (1, 1), (7, 7), ([3, 3, 5], 2)]
)
def test_the_start_has_the_size_asked_for(initial, count):
    assert Simulation(ed.networks.ring(1000), BURSTY, initial=initial, seed=1).infected_count == count


def test_a_random_start_favours_no_node():
    starts = [Simulation(ed.networks.ring(8), BURSTY, initial=2, seed=seed).states() for seed in range(800)]
    assert np.mean(starts, axis=0) == pytest.approx(0.25, abs=4 * math.sqrt(0.25 * 0.75 / 800))


def test_the_largest_hubs_can_start(network):
    infected = Simulation(network, BURSTY, initial=ed.Hubs(3)).states() == 1
    assert infected.sum() == 3 and network.degrees[infected].min() >= network.degrees[~infected].max()


def test_immune_nodes_start_with_a_fresh_clock():
    model = ed.Model(infection=ed.Fixed(mean=0.25), recovery=ed.Fixed(mean=5), immunity=ed.Fixed(mean=2))
    immune = np.array([False, True, True, False])
    simulation = Simulation(ed.networks.complete(4), model, initial=[0], immune=immune, start_time=10)
    assert run_to(simulation, 11.9).states().tolist() == [1, 2, 2, 1]
    assert run_to(simulation, 12).states().tolist() == [1, 1, 1, 1]


def test_a_run_that_dies_out_says_when(network):
    run = ed.simulate(
        network, ed.Model(infection=ed.Exponential(mean=100)), t_max=1e9, seed=1, record_events=True
    )
    assert run.extinction_time == run.events.time.iloc[-1] < 30
    assert run.prevalence.value == 0 and math.isnan(run.lambda_eff.value)
    assert ed.simulate(network, BURSTY, t_max=5, seed=1).extinction_time is None


def test_the_histogram_is_a_density_that_does_not_lock_onto_a_fixed_period():
    model = ed.Model(infection=ed.Fixed(mean=0.5), recovery=ed.Fixed(mean=0.75))
    run = ed.simulate(ed.networks.ring(4), model, t_max=1000, initial=[0, 2], seed=1)
    bins = run.tau_histogram
    assert (bins.density * (bins.right - bins.left)).sum() == pytest.approx(1)
    # Each pair is infected 0.5 after the other, and frees itself 0.25 after that: ages are uniform between.
    assert bins.density[(bins.left > 0.26) & (bins.right < 0.49)].to_numpy() == pytest.approx(4, rel=0.25)
    assert run.lambda_eff.value == pytest.approx(2, abs=4 * run.lambda_eff.error)
    assert run.lambda_hazard is None


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_the_unit_of_time_does_not_matter(network, unit):
    scaled = ed.Model(infection=BURSTY.infection.with_mean(30 * unit), recovery=ed.Exponential(mean=unit))
    ours, usual = (
        ed.simulate(network, scaled, t_max=100 * unit, seed=1),
        ed.simulate(network, BURSTY, t_max=100, seed=2),
    )
    for name, factor in (("prevalence", 1), ("lambda_eff", unit)):
        a, b = getattr(ours, name), getattr(usual, name)
        assert a.value * factor == pytest.approx(b.value, abs=4 * math.hypot(a.error * factor, b.error))


def test_a_star_that_outlives_its_budget_gives_a_lower_bound():
    model = ed.Model(infection=ed.Weibull(shape=0.5, mean=1))
    bound = ed.star_lifetime(model, leaves=300, seed=1, budget=1e6)
    assert bound.lower_bound and bound.value > 100


def test_everything_long_can_be_cancelled(network):
    answers = iter([False, False, True] * 3)
    options = {"cancelled": lambda: next(answers)}
    with pytest.raises(ed.Cancelled):
        ed.simulate(network, BURSTY, t_max=1e9, **options)
    with pytest.raises(ed.Cancelled):
        ed.outbreaks(network, BURSTY, runs=10**6, **options)
    with pytest.raises(ed.Cancelled):
        ed.star_lifetime(ed.Model(infection=ed.Weibull(shape=0.5)), leaves=300, **options)


def test_an_outbreak_that_can_never_end_is_explained():
    halves = ed.Network.from_networkx(nx.disjoint_union(nx.complete_graph(40), nx.complete_graph(40)))
    with pytest.raises(ed.InputError, match="largest component holds only 50"):
        ed.outbreaks(halves, ed.Model(infection=ed.Exponential()), runs=10, seed=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"t_max": -1}, "t_max"),
        ({"t_max": math.nan}, "t_max"),
        ({"t_max": math.inf}, "t_max"),
        ({"burn_in": 10}, "below t_max"),
        ({"initial": 1.5}, "fraction"),
        ({"initial": 0}, "starting nodes"),
        ({"initial": 11}, "only 10"),
        ({"initial": []}, "Nobody"),
        ({"initial": ["nowhere"]}, "nowhere"),
        ({"seed": -1}, "seed"),
        ({"seed": "one"}, "seed"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ed.InputError, match=message):
        ed.simulate(ed.networks.ring(10), BURSTY, **{"t_max": 10, **options})


def test_the_wrong_kind_of_argument_is_named():
    with pytest.raises(ed.InputError, match="from_networkx"):
        ed.simulate(nx.path_graph(3), BURSTY, t_max=1)
    with pytest.raises(ed.InputError, match="Model"):
        ed.outbreaks(ed.networks.ring(10), BURSTY.infection)
    with pytest.raises(ed.InputError, match="record_events=True"):
        ed.simulate(ed.networks.ring(10), BURSTY, t_max=1).states_at(0)


def test_importing_the_library_loads_no_dashboard():
    code = "import sys, epidash; print(*{name.split('.')[0] for name in sys.modules})"
    loaded = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=True
    ).stdout.split()
    assert "numba" in loaded and not {"panel", "bokeh", "holoviews"} & set(loaded)
