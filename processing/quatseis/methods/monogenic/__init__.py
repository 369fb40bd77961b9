"""The monogenic signal of traces, sections and cubes, after Manzanilla (2017)."""
