"""Checks on delivered packages."""
