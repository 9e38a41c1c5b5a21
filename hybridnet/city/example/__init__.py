"""A made-up town, generated from a seed, with the files that a real city would bring."""
