"""Holds the jtemplate command. There is no Python API."""
