"""Notes to the user: how an input was read, and what may be wrong with a result."""

import logging

log = logging.getLogger("fadecode")
