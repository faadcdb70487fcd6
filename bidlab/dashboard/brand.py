"""Bidlab's mark. It is drawn here because Streamlit fetches its stock tab icons from the internet."""

_BARS = (
    '<rect width="32" height="32" rx="7" fill="#1f78b8"/>'
    '<path d="M9 24v-6M16 24V13M23 24V8" stroke="#fff" stroke-width="4" stroke-linecap="round"/>'
)
_NAME = '<text x="40" y="24" style="font: bold 22px sans-serif" fill="#2f86c5">Bidlab</text>'
_IMAGE = '<svg xmlns="http://www.w3.org/2000/svg" width="{0}" height="32" viewBox="0 0 {0} 32">{1}</svg>'

ICON = _IMAGE.format(32, _BARS)
LOGO = _IMAGE.format(128, _BARS + _NAME)
