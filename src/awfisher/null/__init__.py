"""Null distributions of the adaptively weighted statistics."""
