import pickle

import networkx as nx
import numpy as np
import pytest

import epidash as ed


def test_any_labels_survive_a_round_trip():
    graph = nx.Graph([((0, 1), "a"), ("a", 2.5), (2.5, frozenset({1})), (7, "7")])
    graph.add_node("alone")
    network = pickle.loads(pickle.dumps(ed.Network.from_networkx(graph)))
    assert list(network.labels) == list(graph)
    assert nx.utils.edges_equal(network.to_networkx().edges, graph.edges)
    assert network.index_of([7, "7", (0, 1), "2.5"]).tolist() == [4, 5, 0, 2]


def test_loops_and_parallel_arcs_are_dropped_and_counted():
    graph = nx.MultiDiGraph([(1, 2), (2, 1), (1, 2, {"weight": 3}), (3, 3), (3, 3), (2, 3)])
    network = ed.Network.from_networkx(graph)
    assert (network.n_edges, network.dropped_parallel_edges, network.dropped_self_loops) == (2, 2, 2)
    for remark in ("2 duplicate edges", "2 self-loops", "Direction", "Weights"):
        assert remark in str(network.summary)


def test_rows_match_scipy_across_block_boundaries():
    sources, targets = np.random.default_rng(1).integers(3000, size=(2, 200_000))
    network = ed.Network.from_edges(3000, sources, targets)
    dense = np.zeros((3000, 3000), bool)
    dense[sources, targets] = dense[targets, sources] = sources != targets
    assert np.array_equal(network.indices, np.nonzero(dense)[1])
    assert np.array_equal(network.degrees, dense.sum(axis=1))
    for array in (network.indptr, network.indices):
        assert array.dtype == np.int32 and array.flags.c_contiguous and array.flags.writeable


def test_components_match_networkx():
    network = ed.networks.erdos_renyi(500, mean_degree=1.3, seed=1)
    graph = network.to_networkx()
    giant = graph.subgraph(max(nx.connected_components(graph), key=len))
    assert network.summary.components == nx.number_connected_components(graph) > 1
    assert network.summary.isolated_nodes == nx.number_of_isolates(graph)
    kept = network.largest_component()
    assert nx.utils.edges_equal(kept.to_networkx().edges, giant.edges)
    assert f"leaving out {500 - len(giant)} nodes" in str(kept.summary)


def test_generated_nodes_are_found_by_number_or_by_text():
    assert ed.networks.ring(10).index_of([3, "4", np.int64(5)]).tolist() == [3, 4, 5]


@pytest.mark.parametrize("label", [10, -1, "03", "x", 2.5, None, [1], float("nan")])
def test_an_unknown_node_is_named(label):
    for network in (ed.networks.ring(10), ed.Network.from_networkx(nx.cycle_graph(10))):
        with pytest.raises(ed.InputError, match="has no node"):
            network.index_of([label])


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: ed.Network.from_networkx(nx.empty_graph(5)), "no edges"),
        (lambda: ed.Network.from_networkx(nx.Graph()), "no edges"),
        (lambda: ed.Network.from_networkx(nx.Graph([(1, 1)])), "no edges but self-loops"),
        (lambda: ed.Network.from_networkx([(1, 2)]), "networkx graph"),
        (lambda: ed.Network.from_edges(3, [0], [3]), "numbered 0 to 2"),
        (lambda: ed.Network.from_edges(3, [0, 1], [2]), "2 sources but 1 targets"),
        (lambda: ed.Network.from_edges(3, ["a"], ["b"]), "whole node numbers"),
        (lambda: ed.Network.from_edges(2, [0], [1], ["a", "a"]), "label of its own"),
    ],
)
def test_bad_input(make, cause):
    with pytest.raises(ed.InputError, match=cause):
        make()
