"""What everything else rests on: protocols, errors and checks."""
