"""Figures from result tables, for the dashboard and for notebooks."""
