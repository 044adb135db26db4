"""The HTML page. Its templates, style sheet and scripts are in `assets`."""
