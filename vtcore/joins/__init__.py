"""The treatments that hide a join, and the score of how well they do."""
