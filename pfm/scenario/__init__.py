"""The scenario schema, units and file reading."""
