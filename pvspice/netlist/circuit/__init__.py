"""Cards to one flat circuit: scopes, analyses, sources and topology."""
