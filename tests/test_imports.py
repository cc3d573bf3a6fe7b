"""No module of cpa imports itself by way of others, not even for type checking alone."""

import grimp
import networkx


def test_there_is_no_import_circle():
    imports = grimp.build_graph("cpa", cache_dir=None)
    graph = networkx.DiGraph(
        (module, imported)
        for module in imports.modules
        for imported in imports.find_modules_directly_imported_by(module)
    )
    assert graph.has_edge("cpa.ir.ops", "cpa.ir.types")
    circles = [
        " -> ".join(importer for importer, _ in networkx.find_cycle(graph.subgraph(component)))
        for component in networkx.strongly_connected_components(graph)
        if len(component) > 1
    ]
    assert circles == []
