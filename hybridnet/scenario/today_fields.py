"""The inputs of the comparison with today's network."""

from hybridnet.scenario.field import Field

FEED_FIELDS: tuple[Field, ...] = ()
