"""A panel's model, and all that it is made from. Nothing here reads or writes a file."""
