"""The routes under /api, one module for each group of pages."""
