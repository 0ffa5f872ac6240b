"""Users' own laws and geometries: `decorators` registers them, `source` turns each into text that stands alone,
`rewriting` and `compiling` make a kernel of that, and `laws` and `geometries` make it a model like any of pfm's own.
"""
