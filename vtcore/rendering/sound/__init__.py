"""Sound that follows a Plan (Schödl et al. 2000, §7.1), with no click, gap or dip at a join.

`following` cuts the recording into Pieces that go with the picture, `once` replaces what may not be
heard twice by `room_tone`, and `splicing` plays the Pieces. All times here are in samples.
"""
