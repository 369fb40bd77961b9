"""Runs a `SurveyMethod`: its cost, its checkpoints, and the result that is kept."""
