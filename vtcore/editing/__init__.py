"""From a planned result to an edit list that a sequencer can play, and the media that it needs."""
