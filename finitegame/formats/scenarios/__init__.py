"""The scenarios of other tools, written as studies."""
