"""A fault that is found before its line is known."""


class CardError(Exception):
    """Its text is a clause, such as "x is undefined". ``Card.blamed`` adds the file and line."""
