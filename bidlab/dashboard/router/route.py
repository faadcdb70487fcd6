"""Runs on every request: draws the menu and the title, then the page that the address names.

Streamlit puts this folder on the import path and looks in it for ``pages/``, so nothing else lives here.
"""

import streamlit as st

from bidlab.assets import asset_path
from bidlab.dashboard import brand, jobs, preload, text  # noqa: F401 (preload acts on import)
from bidlab.dashboard.page_table import GROUPS
from engine.errors import InputError

# On a phone the controls and the menu are behind a bare arrow, which Streamlit has no option to label.
# Its small print is too faint for a contrast of 4.5 to 1.
STYLE = """<style>
[data-testid=stMainBlockContainer] {padding-top: 4.5rem; max-width: 90rem}
[data-testid=stCaptionContainer] {opacity: 0.75}
[data-testid=stExpandSidebarButton] {
    width: auto; height: 2.4rem; gap: 0.3rem; padding: 0 0.7rem 0 0.4rem; border: 1px solid #8A919C
}
[data-testid=stExpandSidebarButton]::after {content: "Settings"; white-space: nowrap}
@media (min-width: 769px) {
    [data-testid=stMainBlockContainer] {padding-inline: 2.5rem}
}
@media (max-width: 768px) {
    [data-testid=stExpandSidebarButton]::after {content: "Pages and settings"}
    [data-testid=stToolbar] div {min-width: 0}
}
</style>"""

menu = {
    group: [
        st.Page(
            asset_path("pages", f"{page.address}.py"),
            title=page.title,
            url_path=page.address,
        )
        for page in pages
    ]
    for group, pages in GROUPS.items()
}
first_group = next(iter(menu.values()))


def go_home() -> None:
    """Streamlit's default page has no address of its own, so a hidden one forwards to the first."""
    st.switch_page(first_group[0])


first_group.append(st.Page(go_home, title="Bidlab", default=True, visibility="hidden"))
chosen = st.navigation(menu, position="top")
st.set_page_config(
    page_title=f"{chosen.title} · Bidlab", page_icon=brand.ICON, layout="wide", initial_sidebar_state=330
)
st.logo(brand.LOGO, icon_image=brand.ICON)
st.html(STYLE)
st.title(chosen.title, anchor=False)

with jobs.page_run(chosen.url_path):
    try:
        chosen.run()
    except InputError as error:
        text.show_error(error)
