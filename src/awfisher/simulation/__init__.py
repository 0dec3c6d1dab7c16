"""The paper's generators."""
