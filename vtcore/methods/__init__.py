"""The four methods that go beyond playing frames in a new order."""
