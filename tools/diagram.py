"""Draw a graph with no circles as an SVG: boxes in rows, and arrows that point down."""

import textwrap
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from html import escape
from itertools import combinations, pairwise

import numpy as np
from scipy.optimize import isotonic_regression

BOXES_IN_A_ROW = 5  # more would shrink the text, on a page of the site
LETTERS_IN_A_LINE = 18
BOX_WIDTH, BOX_HEIGHT, LINE_HEIGHT = 148, 52, 15  # in pixels
GAP, ROW_PITCH, PAGE_WIDTH = 16, 84, 830
SWEEPS = 12  # the order within the rows has settled by then
INK, ARROW = "#0b5d8a", "#6b7b88"
XHTML = "http://www.w3.org/1999/xhtml"


@dataclass(frozen=True, order=True)
class Box:
    "A node. A `faint` one belongs to some other picture."

    link: str
    text: str
    faint: bool = False


Graph = dict[Box, set[Box]]  # each box, with those that it rests on
Rows = list[list[Hashable]]  # boxes, and the points where an arrow passes a row
Steps = list[tuple[Hashable, Hashable]]  # pieces of arrows, from a row to the next


def _direct(graph: Graph) -> Graph:
    "The graph less each arrow that a chain of others implies."
    ancestors: Graph = {}
    direct: Graph = {}
    for box in TopologicalSorter(graph).static_order():
        parents = graph.get(box, set())
        implied = set().union(*(ancestors[parent] for parent in parents))
        ancestors[box] = parents | implied
        direct[box] = parents - implied
    return dict(sorted(direct.items()))


def _levels(graph: Graph) -> dict[Box, int]:
    "The row of each box: below all that it rests on, and last if it stands alone."
    children = {box: [b for b in graph if box in graph[b]] for box in graph}
    alone = [box for box in graph if not graph[box] and not children[box]]
    level: dict[Box, int] = {}

    def place(box: Box, rows: range) -> None:
        level.pop(box, None)
        taken = Counter(level.values())
        level[box] = next(row for row in rows if taken[row] < BOXES_IN_A_ROW)

    joined = {box: sorted(graph[box]) for box in graph if box not in alone}
    for box in TopologicalSorter(joined).static_order():
        first = max((level[parent] + 1 for parent in graph[box]), default=0)
        place(box, range(first, len(graph)))
    for box in reversed(list(level)):  # move a box down if that shortens its arrows
        if len(children[box]) > len(graph[box]):
            place(box, range(min(level[b] for b in children[box]) - 1, -1, -1))
    below = max(level.values(), default=-1) + 1
    for box in alone:
        place(box, range(below, below + len(graph)))
    return level


def _rows_and_steps(graph: Graph) -> tuple[Rows, Steps]:
    level = _levels(graph)
    rows: Rows = [[] for _ in range(max(level.values()) + 1)]
    steps: Steps = []
    for box, parents in graph.items():
        rows[level[box]].append(box)
        for parent in sorted(parents):
            path: list[Hashable] = [parent]
            for row in range(level[parent] + 1, level[box]):
                point = (parent, row)  # the long arrows from one box run together
                path.append(point)
                if point not in rows[row]:
                    rows[row].append(point)
            steps.extend(pairwise([*path, box]))
    return rows, list(dict.fromkeys(steps))


def _spread(row: list[Hashable], wanted: list[float]) -> np.ndarray:
    "The centres nearest to those wanted, in this order, on the page and not touching."
    widths = np.array([BOX_WIDTH if isinstance(node, Box) else 0 for node in row]) + GAP
    packed = np.cumsum(widths) - widths / 2
    shifts = isotonic_regression(wanted - packed).x
    return packed + np.clip(shifts, 0, max(PAGE_WIDTH - widths.sum(), 0))


def _crossings(x: dict[Hashable, float], rows: Rows, steps: Steps) -> int:
    count = 0
    for row in rows:
        leaving = [(x[top], x[bottom]) for top, bottom in steps if top in row]
        count += sum(
            (a - c) * (b - d) < 0 for (a, b), (c, d) in combinations(leaving, 2)
        )
    return count


def _columns(rows: Rows, steps: Steps) -> dict[Hashable, float]:
    "Sweep down and up, moving each node towards its neighbours. Keep the best sweep."
    x: dict[Hashable, float] = {}
    for row in rows:
        x.update(zip(row, _spread(row, [PAGE_WIDTH / 2] * len(row))))
    tried = []
    for sweep in range(SWEEPS):
        down = sweep % 2 == 0
        pulls = steps if down else [(bottom, top) for top, bottom in steps]
        for row in rows if down else rows[::-1]:
            wanted = {}
            for node in row:
                neighbours = [x[other] for other, end in pulls if end == node]
                wanted[node] = round(float(np.mean(neighbours or [x[node]])))
            order = sorted(row, key=wanted.__getitem__)
            x.update(zip(order, _spread(order, [wanted[node] for node in order])))
        tried.append(dict(x))
    return min(reversed(tried), key=lambda found: _crossings(found, rows, steps))


def _box(box: Box, x: float, y: float) -> str:
    lines = textwrap.wrap(box.text, LETTERS_IN_A_LINE, max_lines=3, placeholder=" …")
    fill, stroke = ("#f5f6f8", ARROW) if box.faint else ("#eef5fa", INK)
    first = y + (BOX_HEIGHT - LINE_HEIGHT * len(lines)) / 2 + 0.77 * LINE_HEIGHT
    text = "".join(
        f'<text x="{x:.0f}" y="{first + k * LINE_HEIGHT:.0f}">{escape(line)}</text>'
        for k, line in enumerate(lines)
    )
    frame = (
        f'x="{x - BOX_WIDTH / 2:.0f}" y="{y}" width="{BOX_WIDTH}" height="{BOX_HEIGHT}"'
    )
    # Quarto's scripts fail on an SVG link, so an HTML one covers the box.
    link = f'<a xmlns="{XHTML}" href="{escape(box.link)}" title="{escape(box.text)}">'
    return (
        f'<rect {frame} rx="7" fill="{fill}" stroke="{stroke}"/>'
        f'<g fill="{stroke}">{text}</g>'
        f"<foreignObject {frame}>{link}</a></foreignObject>"
    )


def _step(start: float, end: float, y: float, to_box: bool) -> str:
    "An arrow's piece from the bottom of one row, at `y`, into the next row."
    top = y + ROW_PITCH - BOX_HEIGHT
    bend = (y + top) / 2 - 3
    path = f"M{start:.0f} {y}C{start:.0f} {bend} {end:.0f} {bend} {end:.0f} {top - 7}"
    ending = "v7m-4 -6l4 6l4 -6" if to_box else f"V{top + BOX_HEIGHT}"
    return f'<path d="{path}{ending}" fill="none" stroke="{ARROW}" stroke-width="1.3"/>'


def svg(graph: Graph) -> str:
    "The picture of `graph`, with only those arrows that no chain of others implies."
    rows, steps = _rows_and_steps(_direct(graph))
    rows = [row for row in rows if row]
    x = _columns(rows, steps)
    y = {node: k * ROW_PITCH for k, row in enumerate(rows) for node in row}
    shapes = [
        _step(x[top], x[bottom], y[top] + BOX_HEIGHT, isinstance(bottom, Box))
        for top, bottom in steps
    ]
    shapes += [_box(node, x[node], y[node]) for node in x if isinstance(node, Box)]
    left = round(min(x.values()) - BOX_WIDTH / 2 - GAP)
    width = round(max(x.values()) + BOX_WIDTH / 2 + GAP) - left
    height = max(y.values()) + BOX_HEIGHT + GAP
    opening = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="{left} {-GAP // 2} {width} {height}" style="background:white" '
        'font-family="sans-serif" font-size="12.5" text-anchor="middle">'
    )
    return "\n".join([opening, *shapes, "</svg>"])
