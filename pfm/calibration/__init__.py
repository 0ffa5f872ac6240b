"""Test data to distributions."""
