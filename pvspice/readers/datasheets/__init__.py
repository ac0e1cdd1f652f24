"""Datasheets: tables, documents, PAN files and the catalogue."""
