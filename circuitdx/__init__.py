"""Find the faulty gates of a digital circuit."""
