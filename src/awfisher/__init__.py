"""Combine omics studies with the adaptively weighted Fisher method."""
