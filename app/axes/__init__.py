"""The cake's real units: where its slots lie, and how a stretch of them is put into words."""
