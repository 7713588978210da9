"""The notes on what was dropped or guessed, or is in doubt."""
