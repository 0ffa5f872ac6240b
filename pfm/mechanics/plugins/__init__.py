"""Users' own laws and geometries: `decorators` registers them, `source` turns each into text that stands alone,
`compiling` makes a kernel of that, and `laws` and `geometries` make it a model like any of pfm's own.
"""
