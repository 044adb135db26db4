"""The mechanisms that maximise welfare."""
