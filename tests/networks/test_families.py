import collections

import networkx as nx
import numpy as np
import pytest
from scipy import stats

import epidash as ed
from epidash import networks
from epidash.networks.families import FAMILIES


def assert_simple(network):
    rows = np.repeat(np.arange(network.n_nodes), network.degrees)
    arcs = rows * network.n_nodes + network.indices
    assert np.all(rows != network.indices)
    assert np.all(np.diff(arcs) > 0)
    assert np.array_equal(np.sort(network.indices.astype(int) * network.n_nodes + rows), arcs)


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_each_family_is_simple_seeded_and_of_its_announced_size(family):
    network = family.build({}, seed=1)
    assert_simple(network)
    assert (network.n_nodes, network.n_edges) == pytest.approx(family.size({}), rel=0.06 * family.random)
    assert np.array_equal(network.indices, family.build({}, seed=1).indices)
    assert np.array_equal(network.indices, family.build({}, seed=2).indices) != family.random
    assert getattr(networks, family.name) is family.generator


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (networks.lattice(5), nx.convert_node_labels_to_integers(nx.grid_2d_graph(5, 5, periodic=True))),
        (networks.star(6), nx.star_graph(6)),
        (networks.ring(7), nx.cycle_graph(7)),
        (networks.complete(6), nx.complete_graph(6)),
        (networks.erdos_renyi(6, mean_degree=5), nx.complete_graph(6)),
        (networks.small_world(7, degree=6, rewiring=1), nx.complete_graph(7)),
        (networks.small_world(12, degree=4, rewiring=0), nx.watts_strogatz_graph(12, 4, 0)),
    ],
)
def test_fixed_shapes_equal_networkx(ours, theirs):
    assert nx.utils.edges_equal(ours.to_networkx().edges, theirs.edges)


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (
            lambda s: networks.erdos_renyi(300, mean_degree=5, seed=s),
            lambda s: nx.gnp_random_graph(300, 5 / 299, s),
        ),
        (
            lambda s: networks.barabasi_albert(300, links=3, seed=s),
            lambda s: nx.barabasi_albert_graph(300, 3, s),
        ),
        (
            lambda s: networks.small_world(300, degree=6, rewiring=0.3, seed=s),
            lambda s: nx.watts_strogatz_graph(300, 6, 0.3, s),
        ),
    ],
    ids=["erdos_renyi", "barabasi_albert", "small_world"],
)
def test_degree_laws_match_networkx(ours, theirs):
    mine = np.concatenate([ours(seed).degrees for seed in range(60)])
    reference = np.array([degree for seed in range(60) for _, degree in theirs(seed).degree])
    cuts = np.unique(np.quantile(reference, [0.01, 0.1, 0.3, 0.5, 0.7, 0.9, 0.97, 0.995]))
    table = [
        np.bincount(np.searchsorted(cuts, degrees), minlength=len(cuts) + 1) for degrees in (mine, reference)
    ]
    assert stats.chi2_contingency(table).pvalue > 1e-3


@pytest.mark.parametrize("exponent", [1.5, 2.5, 3.5])
def test_scale_free_degrees_follow_the_power_law_without_correlations(exponent):
    network = networks.scale_free(40_000, exponent=exponent, min_degree=2, seed=1)
    assert_simple(network)
    assert network.degrees.min() == 2 and network.degrees.max() <= 200
    weights = np.arange(2, 201) ** -exponent
    starts = np.array([2, 3, 4, 6, 10, 20, 40]) - 2
    observed = np.add.reduceat(np.bincount(network.degrees, minlength=201)[2:], starts)
    assert stats.chisquare(observed, 40_000 * np.add.reduceat(weights, starts) / weights.sum()).pvalue > 1e-3
    neighbours = network.degrees[network.indices]
    assert abs(np.corrcoef(np.repeat(network.degrees, network.degrees), neighbours)[0, 1]) < 0.02


def test_every_possible_small_regular_graph_is_exactly_regular():
    sizes = [(n, k) for n in range(2, 15) for k in range(1, n) if n * k % 2 == 0]
    for nodes, degree in [*sizes, (300, 149), (300, 150), (300, 298), (20_000, 8)]:
        network = networks.random_regular(nodes, degree=degree, seed=nodes)
        assert_simple(network)
        assert set(network.degrees) == {degree}


def test_random_regular_graphs_have_the_triangles_of_the_uniform_law():
    graphs = (networks.random_regular(200, degree=4, seed=seed).to_networkx() for seed in range(200))
    triangles = [sum(nx.triangles(graph).values()) / 3 for graph in graphs]
    assert np.mean(triangles) == pytest.approx(3**3 / 6, abs=4 * stats.sem(triangles))


def test_erdos_renyi_links_every_pair_equally_often():
    counts = collections.Counter(
        pair
        for seed in range(400)
        for pair in networks.erdos_renyi(8, mean_degree=3.5, seed=seed).to_networkx().edges
    )
    assert len(counts) == 28
    assert all(abs(count - 200) < 45 for count in counts.values())


@pytest.mark.parametrize(
    ("family", "values", "cause"),
    [
        ("random_regular", {"nodes": 11, "degree": 3}, "odd"),
        ("random_regular", {"nodes": 8, "degree": 8}, "only 7 others"),
        ("random_regular", {"nodes": 10**12}, "too large"),
        ("random_regular", {"nodes": 10**400}, "too large"),
        ("random_regular", {"nodes": 10.5}, "whole number"),
        ("erdos_renyi", {"mean_degree": float("nan")}, "finite number"),
        ("erdos_renyi", {"mean_degree": 0}, "above 0"),
        ("erdos_renyi", {"nodes": 5}, "only 4 others"),
        ("scale_free", {"nodes": 20, "min_degree": 5}, "√N"),
        ("scale_free", {"exponent": -1}, "exponent"),
        ("barabasi_albert", {"nodes": 4}, "only 3 others"),
        ("small_world", {"degree": 3}, "even degree"),
        ("small_world", {"rewiring": 1.5}, "between 0 and 1"),
        ("lattice", {"side": 2}, "at least 3"),
        ("lattice", {"side": 10**5}, "too large"),
        ("complete", {"nodes": 10**6}, "too large"),
        ("star", {"leaves": 0}, "at least 1"),
        ("ring", {"node": 5}, "Did you mean 'nodes'"),
    ],
)
def test_size_and_build_refuse_alike(family, values, cause):
    for ask in (FAMILIES[family].size, FAMILIES[family].build):
        with pytest.raises(ed.InputError, match=cause):
            ask(values)


def test_a_draw_without_edges_and_a_bad_seed_are_refused():
    with pytest.raises(ed.InputError, match="no edges"):
        networks.erdos_renyi(10, mean_degree=1e-320, seed=1)
    with pytest.raises(ed.InputError, match="seed"):
        networks.random_regular(10, seed=-1)


def test_real_networks_carry_their_credit():
    assert "Zachary" in networks.karate_club().summary.remarks[-1]
    assert "Knuth" in networks.les_miserables().summary.remarks[-1]
