"""The linear code, and the ways to make one from matrices, equations or other codes."""
