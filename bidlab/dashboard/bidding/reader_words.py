"""The log reader's messages, which are written for the command line, as a page or its report says them."""

import re

from bidlab.dashboard.bidding.win_rate_view import ESTIMATE

_FLAGS = re.compile(r" \(--[a-z-]+(?:'[^']*'|[^()])*\)")
_LISTING = re.compile(r": (the columns are .*|there is no header, .*)(?=\. (Choose|Set|A) )")
_ADVICE = {
    "To estimate their prices, set the lost prices to a model.": f"To let them be won, tick “{ESTIMATE}”.",
    "Choose one, or confirm all.": "Choose one, or share a budget among them on “Split a budget”.",
}


def for_the_page(message: str) -> str:
    """A message names each control in words, then its flag in brackets. The preview lists the columns."""
    message = _LISTING.sub("", _FLAGS.sub("", message))
    for said, instead in _ADVICE.items():
        message = message.replace(said, instead)
    return message
