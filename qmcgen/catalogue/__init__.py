"""Folders of rules, each stored with the recipe that rebuilds it."""
