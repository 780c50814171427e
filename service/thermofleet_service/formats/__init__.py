"""Answers as JSON, CSV, SVG and GLM, and as they are stored."""
