"""Reference lists in the text. citeproc formats them; refman selects, orders and places."""
