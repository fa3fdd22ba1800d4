"""Sketch, chart, table, fonts and numbers. Nothing here knows of tumors."""
