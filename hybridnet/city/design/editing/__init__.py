"""The parts of the line editor. `design.edits` has the edits themselves."""
