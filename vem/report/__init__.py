"""Figures, tables, findings and the HTML report."""
