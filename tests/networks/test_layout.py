import itertools

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree, distance

import epidash as ed
from epidash.errors import Cancelled
from epidash.networks.layout import layout


@pytest.mark.parametrize(
    "network",
    [
        ed.networks.complete(2),
        ed.networks.complete(30),
        ed.networks.star(3),
        ed.networks.star(200),
        ed.networks.lattice(6),
        ed.networks.scale_free(400, seed=1),
        ed.networks.erdos_renyi(400, mean_degree=1.2, seed=1),
    ],
    ids=repr,
)
def test_nodes_fill_the_unit_square_without_hiding_each_other(network):
    points = layout(network)
    assert points.shape == (network.n_nodes, 2) and points.dtype == np.float32
    assert (points.min(), points.max()) == pytest.approx((0, 1), abs=1e-6)
    assert KDTree(points).query(points, k=2)[0][:, 1].min() > 0.1 / np.sqrt(network.n_nodes)
    assert np.array_equal(points, layout(network))


def test_linked_nodes_are_drawn_close():
    network = ed.Network.from_networkx(nx.grid_2d_graph(15, 15))
    points, (u, v) = layout(network), network.edge_ends()
    assert np.linalg.norm(points[u] - points[v], axis=1).max() < 0.25 * distance.pdist(points).mean()


def test_a_ring_is_a_circle_in_order():
    points = layout(ed.networks.ring(100)) - 0.5
    assert np.linalg.norm(points, axis=1) == pytest.approx(0.5, abs=0.01)
    assert np.linalg.norm(np.diff(points, axis=0), axis=1).max() < 0.04


def test_components_do_not_overlap():
    points = layout(ed.Network.from_networkx(nx.disjoint_union_all([nx.wheel_graph(30)] * 4))).reshape(
        4, 30, 2
    )
    centres = points.mean(axis=1)
    reach = np.linalg.norm(points - centres[:, None], axis=2).max()
    assert distance.pdist(centres).min() > 2 * reach


def test_it_can_be_cancelled_midway():
    polls = itertools.count()
    with pytest.raises(Cancelled):
        layout(ed.networks.random_regular(1000, seed=1), cancelled=lambda: next(polls) > 4)


def test_a_huge_network_is_refused():
    with pytest.raises(ed.InputError, match="at most 20,000"):
        layout(ed.networks.ring(20_001))
