"""Draws a result: its tables, and from them the terminal summary, the workbook, CSV files and the page."""
