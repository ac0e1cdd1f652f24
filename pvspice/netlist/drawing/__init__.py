"""LTspice drawings (.asc) and symbols (.asy): read, netlisted and edited without LTspice."""
