"""A file's text as an editor has it: positions, edits, and what stands at the cursor."""
