"""Small signals: the gain of a control loop, and the deck's own .ac."""
