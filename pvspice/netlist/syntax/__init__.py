"""Text to typed cards: the scanner, the grammars, expressions and dialects."""
