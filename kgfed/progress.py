"""Loggers through which the library says what it is doing. It never prints."""

import logging

progress = logging.getLogger("kgfed.progress")
query_log = logging.getLogger("kgfed.queries")
#: How many constraints are checked, and how many entities are found.
standing = logging.getLogger("kgfed.progress.standing")
