"""Changing a CSL-JSON library. All but `store` are pure functions on canonical items."""
