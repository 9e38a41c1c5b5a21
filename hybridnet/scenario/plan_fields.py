"""The settings of the master plan."""

from hybridnet.scenario.field import Field

PLAN_FIELDS: tuple[Field, ...] = ()
