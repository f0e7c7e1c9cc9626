"""The routes under /api, one module for each group of pages.

Routes that read a few rows are `async`: they never wait for a writer, and threads cost them more
than the work itself.
"""
