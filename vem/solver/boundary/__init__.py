"""Supports, and the loads and stiffnesses on the edges."""
