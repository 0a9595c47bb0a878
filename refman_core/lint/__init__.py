"""Lint: the rules, and findings with their places and fixes."""
