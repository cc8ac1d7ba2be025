import networkx as nx
import numpy as np
import pytest

import epidash as ed

GRAPHS = {
    "star": nx.star_graph(100),
    "pair": nx.path_graph(2),
    "chain": nx.path_graph(400),
    "open grid": nx.grid_2d_graph(20, 20),
    "regular": nx.random_regular_graph(6, 100, seed=1),
    "hubs": nx.barabasi_albert_graph(500, 2, seed=1),
    "pieces": nx.disjoint_union_all([nx.cycle_graph(300), nx.complete_graph(4), nx.empty_graph(5)]),
}


@pytest.mark.parametrize("name", GRAPHS)
def test_it_is_one_over_the_largest_eigenvalue(name):
    largest = np.linalg.eigvalsh(nx.to_numpy_array(GRAPHS[name]))[-1]
    assert ed.mean_field_threshold(ed.Network.from_networkx(GRAPHS[name])) == pytest.approx(
        1 / largest, rel=1e-8
    )


def test_it_needs_a_network():
    with pytest.raises(ed.InputError, match="must be an epidash"):
        ed.mean_field_threshold(nx.path_graph(3))
