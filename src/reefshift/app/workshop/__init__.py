"""The Workshop screen: draw or open a signed digraph, press a node, and see how the others respond.

The server holds the networks (`versions.py`), and the page only draws them and sends back each request.
"""

from reefshift.app.workshop.screen import workshop_ui
from reefshift.app.workshop.server import workshop_server

__all__ = ["workshop_server", "workshop_ui"]
