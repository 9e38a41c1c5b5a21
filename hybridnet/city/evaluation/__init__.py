"""The one yardstick: scores, changes in service, and the rules for a proposal."""
