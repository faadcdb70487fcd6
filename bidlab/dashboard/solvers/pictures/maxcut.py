"""The Max-Cut page's answer and picture: the graph by side, the vectors and their plane, and the cuts."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st
from scipy import sparse

from bidlab.dashboard import charts, text
from bidlab.dashboard.solvers.page import method_colour, method_title
from bidlab.dashboard.solvers.pictures.graph_drawing import part_to_draw, spring_places
from bidlab.wording import number
from engine.arrays import Booleans, Floats, Integers
from engine.solvers.maxcut import FAMILY
from engine.solvers.result import Result
from simulators.problems.catalogue import Instance

_GOEMANS_WILLIAMSON = 0.878
_MOST_NODES, _MOST_EDGES, _MOST_VECTORS = 300, 1500, 2000
_SIDES = (("Side 0", charts.PALETTE[5], "circle"), ("Side 1", charts.PALETTE[3], "diamond"))
_HEIGHT = 460
_STAR_SPACING = 0.06


def answer(instance: Instance, result: Result) -> str:
    """The result in a sentence."""
    if not instance.problem.weights.nnz:
        return "The graph has no edges, so every split cuts a weight of 0."
    cut, bound, ones = result.cut or 0.0, result.bound or 0.0, int(result.x.sum())
    split = f"A split into groups of {result.x.size - ones:,} and {ones:,} cuts a weight of {number(cut)}."
    if cut <= 0:
        return f"{split} No split can cut more than {number(bound)}."
    share = np.floor(round(1000 * cut / bound, 6)) / 10
    return f"{split} No split can cut more than {number(bound)}, so this is at least {share:g}% of the best."


def draw(instance: Instance, results: dict[str, Result]) -> None:
    """The first result's graph and vectors, and every method's cuts."""
    rounded = {name: result for name, result in results.items() if "plane" in result._details}
    if not rounded:
        return
    first = next(iter(rounded.values()))
    st.subheader("The cut, and how it was found", anchor=False)
    left, right = st.columns(2)
    with left:
        _graph(instance, first.x)
    with right:
        _vectors(instance, first)
    _cuts(instance, rounded)


def _graph(instance: Instance, sides: Integers) -> None:
    nodes = part_to_draw(instance.problem.weights, _MOST_NODES)
    weights = instance.problem.weights[nodes][:, nodes]
    places = instance.context["places"][nodes] if "places" in instance.context else spring_places(weights)
    edges = sparse.triu(weights).tocoo()
    shown = np.random.default_rng(0).permutation(edges.nnz)[:_MOST_EDGES]
    tails, heads, negative = edges.row[shown], edges.col[shown], edges.data[shown] < 0
    is_cut = sides[nodes[tails]] != sides[nodes[heads]]
    chart = charts.figure("", "", "The graph, by side")
    for label, chosen, colour, dash in (
        ("Edge not cut", ~is_cut & ~negative, charts.NEUTRAL, "dot"),
        ("Edge cut", is_cut & ~negative, charts.PALETTE[2], "solid"),
        ("Negative edge not cut", ~is_cut & negative, charts.NEUTRAL, "solid"),
        ("Negative edge cut", is_cut & negative, charts.PALETTE[7], "dot"),
    ):
        if chosen.any():
            gaps = np.full((chosen.sum(), 2), np.nan)
            x, y = np.hstack([places[tails[chosen]], places[heads[chosen]], gaps]).reshape(-1, 2).T
            line = {"color": colour, "dash": dash, "width": 1.3 if shown.size < _MOST_EDGES / 2 else 0.5}
            chart.add_scatter(x=x, y=y, mode="lines", name=label, line=line, hoverinfo="skip")
    _add_nodes(chart, instance, nodes, places, sides[nodes])
    charts.show(chart.update_xaxes(visible=False).update_yaxes(visible=False).update_layout(height=_HEIGHT))
    caption = "An edge is cut when its ends are on different sides."
    if nodes.size < sides.size or shown.size < edges.nnz:
        caption += (
            f" Drawn here: {nodes.size:,} of {sides.size:,} nodes, and {shown.size:,} of "
            f"{instance.problem.weights.nnz // 2:,} edges."
        )
    st.caption(caption)


def _vectors(instance: Instance, result: Result) -> None:
    linked = instance.problem.reduced.nodes
    nodes = linked[:: -(-linked.size // _MOST_VECTORS)]
    vectors, plane = result.certificate["vectors"][nodes], result._details["plane"]
    normal = plane / np.linalg.norm(plane)
    height = vectors @ normal
    within = vectors - np.outer(height, normal)
    across = within @ np.linalg.eigh(within.T @ within)[1][:, -1]
    chart = charts.figure("Along the plane", "Distance from the plane", "The vectors and the rounding plane")
    _add_nodes(chart, instance, nodes, np.column_stack([across, height]), height >= 0)
    charts.reference_line(chart, 0, "Rounding plane")
    charts.show(chart.update_xaxes(range=[-1.5, 1.1]).update_layout(height=_HEIGHT))
    st.caption(
        f"Each node is a direction in {vectors.shape[1]} dimensions, seen here with the plane edge on. The "
        "plane gives a first split, shown by these colours, which local search then improves."
    )


def _add_nodes(
    chart: go.Figure, instance: Instance, nodes: Integers, places: Floats, sides: Integers | Booleans
) -> None:
    for side, (label, colour, symbol) in enumerate(_SIDES):
        chosen = sides == side
        chart.add_scatter(
            x=places[chosen, 0],
            y=places[chosen, 1],
            mode="markers",
            name=label,
            marker={"color": colour, "symbol": symbol, "size": 10 if nodes.size < _MOST_NODES / 2 else 6},
            hovertext=[text.for_chart(str(instance.context["names"][node])) for node in nodes[chosen]],
            hoverinfo="text",
        )


def _cuts(instance: Instance, results: dict[str, Result]) -> None:
    chart = charts.figure("Random plane, from the worst to the best", "Weight cut", "The rounded cuts")
    for position, (name, result) in enumerate(results.items(), start=1):
        cuts, colour = np.sort(result._details["cuts"]), method_colour(FAMILY, name)
        title = text.for_chart(method_title(FAMILY, name))
        line = {"color": colour}
        chart.add_scatter(x=np.arange(1, cuts.size + 1), y=cuts, name=title, line=line, legendgroup=name)
        chart.add_scatter(
            x=[cuts.size * (1 + _STAR_SPACING * position)],
            y=[result.cut],
            mode="markers",
            name="After local search",
            marker={"color": colour, "symbol": "star", "size": 13},
            legendgroup=name,
            showlegend=False,
        )
    objective = max(result.objective or 0.0 for result in results.values())
    # With negative weights the guarantee holds for the cut less their total (Goemans and Williamson).
    offset = float(np.minimum(instance.problem.weights.data, 0).sum()) / 2
    charts.reference_line(chart, min(result.bound or 0.0 for result in results.values()), "Bound on any cut")
    charts.reference_line(chart, offset + _GOEMANS_WILLIAMSON * (objective - offset), "87.8% line")
    charts.show(chart.update_layout(height=400, showlegend=True))
    before = ", ".join(
        f"{number(result.certificate['rounded_cut'])} by {method_title(FAMILY, name)}"
        for name, result in results.items()
    )
    st.caption(
        f"The best rounded cuts are {before}. These compare the methods. Stars are the cuts after local "
        "search, which gets about as far from random vectors. On average a plane cuts at least 87.8% of its "
        "own method's objective. The lower line marks that share of the best objective"
        + (", both measured from the total of the negative weights." if offset else ".")
    )
