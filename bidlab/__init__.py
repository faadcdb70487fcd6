"""Bidlab."""
