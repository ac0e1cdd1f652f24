"""What each part of a circuit takes and has to bear."""
