"""What import-linter's layers leave open: circles within one layer."""

import graphlib

import grimp


def test_imports_form_no_circle():
    graph = grimp.build_graph("aginao", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    assert len(list(graphlib.TopologicalSorter(imports).static_order())) > 300
