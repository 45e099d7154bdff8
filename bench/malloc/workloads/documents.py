"""Parses source into trees, and sends records through JSON."""
import argparse
import ast
import inspect
import json


def record(number: int) -> dict[str, object]:
    return {"id": number, "name": f"item {number}", "parts": [[n, str(n)] for n in range(number % 6)]}


source: str = inspect.getsource(argparse)
nodes: int = sum(len(ast.dump(ast.parse(source))) for _ in range(8))
items: int = sum(len(json.loads(json.dumps([record(n) for n in range(40000)]))) for _ in range(4))
print(nodes, items)
