"""HTML pages of findings and figures."""
