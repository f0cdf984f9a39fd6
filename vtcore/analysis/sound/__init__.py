"""What a sound track holds apart from its bed: words, sounds that happen once, and music."""
