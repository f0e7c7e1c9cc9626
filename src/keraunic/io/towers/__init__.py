"""Tower tables, and surveys of footings."""
