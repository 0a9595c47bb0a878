"""From what a document asks for to the works that it cites or lists."""
