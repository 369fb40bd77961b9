"""Runs methods: the worker pool, the cache, flows, projects and export."""
