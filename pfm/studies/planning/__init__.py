"""The search for an inspection plan, and its check on fresh lives."""
