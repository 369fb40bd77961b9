"""2D acoustic and elastic propagation by finite differences, with its linearization.

Start from `propagator.Propagator`. The kernel is compiled again when any file here changes.
"""
