"""The inputs of the line models, under a prefix each."""

from hybridnet.scenario.field import Field

LINE_FIELDS: tuple[Field, ...] = ()
