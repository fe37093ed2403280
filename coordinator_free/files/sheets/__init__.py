"""Spreadsheets, CSV or xlsx, as people save them."""
