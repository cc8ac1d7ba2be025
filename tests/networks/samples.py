"""Small files of every format, all holding one known network, and ways to compare what is read."""

import io
import json
import zipfile

import networkx as nx
import openpyxl
import scipy.io

NAMES = ["José Núñez", "Zoë", "Ann Lee", "007", "7", "NA", "O'Neil", "Lee, Ann", "95682569"]
PAIRS = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8), (8, 3), (1, 7)]
NAMED = [(NAMES[a], NAMES[b]) for a, b in PAIRS]


def edge_set(pairs):
    return {frozenset(map(str, pair)) for pair in pairs}


def edges_of(network):
    return edge_set(network.to_networkx().edges)


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    buffer = io.BytesIO()
    book.save(buffer)
    return buffer.getvalue()


def written(write, *arguments, **options):
    buffer = io.BytesIO()
    write(*arguments, buffer, **options)
    return buffer.getvalue()


def matrix_market(matrix, **options):
    buffer = io.BytesIO()
    scipy.io.mmwrite(buffer, matrix, **options)
    return buffer.getvalue()


def named_files():
    """Written by other libraries, under the names in NAMES."""
    graph = nx.Graph(NAMED)
    return {
        "csv": nx.to_pandas_edgelist(graph).to_csv(index=False).encode(),
        "csv with row numbers": nx.to_pandas_edgelist(graph).to_csv().encode(),
        "matrix": nx.to_pandas_adjacency(graph, dtype=int).to_csv().encode(),
        "xlsx": workbook(Sheet=[("source", "target"), *NAMED]),
        "gml": written(nx.write_gml, graph),
        "graphml": written(nx.write_graphml_xml, graph),
        "gexf 1.1": written(nx.write_gexf, graph, version="1.1draft"),
        "gexf 1.2": written(nx.write_gexf, graph),
        "pajek": written(nx.write_pajek, graph),
        "json edges": json.dumps(nx.node_link_data(graph, edges="edges")).encode(),
        "json links": json.dumps(nx.node_link_data(graph, edges="links")).encode(),
        "json adjacency": json.dumps(nx.adjacency_data(graph)).encode(),
        "cytoscape": json.dumps(nx.cytoscape_data(graph)).encode(),
    }
