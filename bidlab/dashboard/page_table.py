"""The table of pages. An address is the stem of a script in ``pages/``; the first is the home page."""

from typing import NamedTuple


class Page(NamedTuple):
    """`icon` is the name of a Material symbol."""

    address: str
    title: str
    icon: str


GROUPS = {
    "Start here": (
        Page("simulate", "Simulate a campaign", "play_circle"),
        Page("replay", "Replay a log", "upload_file"),
        Page("guide", "How it works", "menu_book"),
    ),
    "Laboratory": (
        Page("plan", "Plan a budget", "savings"),
        Page("compare", "Compare bidders", "leaderboard"),
        Page("stress", "Stress tests", "bolt"),
        Page("marketplace", "Marketplace", "groups"),
        Page("theory", "Check the theory", "function"),
    ),
    "Solvers": (
        Page("nnls", "Non-negative least squares", "stacked_bar_chart"),
        Page("lewis", "Lewis weights", "bubble_chart"),
        Page("erm", "Regression and classification", "trending_up"),
        Page("lp", "Linear programs", "pentagon"),
        Page("sdp", "Semidefinite programs", "grid_on"),
        Page("maxcut", "Maximum cut", "content_cut"),
        Page("decomposable", "Decomposable minimisation", "account_tree"),
        Page("submodular", "Submodular minimisation", "texture"),
        Page("membership", "Membership oracles", "my_location"),
        Page("nonsmooth", "Non-smooth minimisation", "landscape"),
    ),
}

PAGES = {page.address: page for group in GROUPS.values() for page in group}
