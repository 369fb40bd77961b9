"""The one bridge between worker threads and Qt."""
