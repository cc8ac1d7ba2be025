"""The engine against the plain algorithm, and against a Markov chain."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from scipy import linalg, stats

import epidash as ed
from epidash.model import RULES
from tests.engine.plain import PlainEpidemic

KITE = nx.Graph([(0, 1), (0, 2), (0, 3), (1, 2), (3, 4)])
SIZE = len(KITE)
MOST_SIGMAS = 4

MODELS = {
    "bursty": ed.Model(infection=ed.Weibull(shape=0.4, mean=3)),
    "extremely bursty": ed.Model(infection=ed.Weibull(shape=0.1, mean=1e6)),
    "regular": ed.Model(infection=ed.Weibull(shape=50, mean=0.45), recovery=ed.Erlang(stages=3)),
    "rapid": ed.Model(infection=ed.Gamma(shape=2, mean=0.02), immunity=ed.LogNormal(sigma=1, mean=0.5)),
    "heavy tails": ed.Model(infection=ed.Lomax(shape=1.3, mean=3), recovery=ed.Lomax(shape=1.2, mean=2)),
    "ties": ed.Model(infection=ed.Empirical([0.25, 0.5, 1, 2]), recovery=ed.Fixed()),
    "ties and immunity": ed.Model(
        infection=ed.Empirical([0.25, 0.5, 1]),
        recovery=ed.Empirical([0.5, 1, 2]),
        immunity=ed.Fixed(mean=0.25),
    ),
}


def copies(graph, count):
    """One large network of many independent small ones, whose events share the engine's queue."""
    n = len(graph)
    return ed.Network.from_networkx(
        nx.Graph([(a + n * copy, b + n * copy) for copy in range(count) for a, b in graph.edges])
    )


def assert_same_mean(ours, theirs):
    error = np.hypot(stats.sem(ours), stats.sem(theirs))
    assert abs(np.mean(ours) - np.mean(theirs)) <= MOST_SIGMAS * error


@pytest.fixture(scope="module")
def kites():
    return copies(KITE, 8000)


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("name", MODELS)
def test_agrees_with_the_plain_algorithm(kites, name, rule):
    model, t_max, count = replace(MODELS[name], rule=rule), 4, kites.n_nodes // SIZE
    run = ed.simulate(
        kites, model, t_max=t_max, initial=range(0, kites.n_nodes, SIZE), seed=1, record_events=True
    )
    events = run.events
    plain = PlainEpidemic(KITE, model, np.random.default_rng(2))
    logs = [plain.run([0], t_max) for _ in range(400 if name == "rapid" else 3000)]
    for event, node in itertools.product(("infection", "recovery"), (0, 4)):
        chosen = events[(events.event == event) & (events.node % SIZE == node)]
        for weight in (lambda time: time * 0 + 1, lambda time: time):
            ours = np.bincount(chosen.node // SIZE, weight(chosen.time), count)
            assert_same_mean(
                ours, [sum(weight(t) for t, *what in log if what == [node, event]) for log in logs]
            )


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    ("gap", "period", "immunity"), [(1, 2, 0), (1, 3, 1), (2, 5, 0), (2, 3, 2), (3, 3, 0)]
)
@pytest.mark.parametrize("unit", [1, 0.1])
def test_fixed_laws_give_the_plain_algorithms_very_events(gap, period, immunity, unit, rule):
    def model(unit):
        laws = (ed.Fixed(mean=mean * unit) if mean else None for mean in (gap, period, immunity))
        return ed.Model(**dict(zip(("infection", "recovery", "immunity"), laws, strict=True)), rule=rule)

    graph = nx.gnm_random_graph(300, 450, seed=1)
    network = ed.Network.from_networkx(graph)
    events = ed.simulate(network, model(unit), t_max=30 * unit, initial=[0, 1, 2], record_events=True).events
    ours = zip(np.round(events.time / unit, 9), events.node, events.event, strict=True)
    assert sorted(ours) == sorted(PlainEpidemic(graph, model(1), np.random.default_rng()).run([0, 1, 2], 30))


@pytest.mark.parametrize("rule", RULES)
def test_outbreaks_agree_with_the_plain_algorithm(rule):
    model = ed.Model(infection=ed.Weibull(shape=0.5, mean=6), rule=rule)
    plain = PlainEpidemic(KITE, model, np.random.default_rng(3))
    logs = [plain.run([run % SIZE], np.inf) for run in range(10_000)]
    endemic = np.array([len({node for _, node, _ in log}) == SIZE for log in logs])
    ours = ed.outbreaks(ed.Network.from_networkx(KITE), model, runs=100_000, coverage=1, seed=1)
    assert_same_mean(np.arange(ours.runs) < ours.endemic_runs, endemic)
    assert_same_mean(ours.lifetimes, np.array([log[-1][0] for log in logs])[~endemic])


def sis_generator(graph, rate):
    """State s has node i infected if its bit i is set."""
    generator = np.zeros((2 ** len(graph),) * 2)
    for state, node in itertools.product(range(len(generator)), graph):
        pressure = rate * sum(state >> neighbour & 1 for neighbour in graph[node])
        generator[state, state ^ 1 << node] = 1 if state >> node & 1 else pressure
    return generator - np.diag(generator.sum(axis=1))


@pytest.mark.parametrize("rule", ["renewal", "reset"])
def test_states_follow_the_exact_markov_chain(kites, rule):
    model = ed.Model(infection=ed.Exponential(mean=0.8), rule=rule)
    run = ed.simulate(
        kites, model, t_max=3, initial=range(0, kites.n_nodes, SIZE), seed=1, record_events=True
    )
    for time in (1, 3):
        infected = (run.states_at(time).sort_index() == "I").to_numpy().reshape(-1, SIZE)
        found = np.bincount(infected @ 2 ** np.arange(SIZE), minlength=2**SIZE)
        expected = linalg.expm(sis_generator(KITE, 1.25) * time)[1] * len(infected)
        assert stats.chisquare(found, expected).pvalue > 1e-4


def test_a_slow_event_among_fast_ones_keeps_its_time():
    """The queue must follow time scales a trillion times apart."""
    model = ed.Model(infection=ed.Fixed(mean=3e8), recovery=ed.Empirical([1e-3, 1e9]), rule="single")
    events = ed.simulate(ed.networks.ring(2000), model, t_max=2e9, seed=1, record_events=True).events
    times = events.time[events.event == "infection"]
    assert sorted(set(np.round(times / 3e8, 9))) == [0, 1, 2, 3, 4, 5, 6]
