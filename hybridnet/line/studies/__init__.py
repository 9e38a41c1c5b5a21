"""Each line model put to a scenario: the results, and the answer in words."""
