"""The inputs of the comparison with the car and of the robustness analyses."""

from hybridnet.scenario.field import Field

ANALYSIS_FIELDS: tuple[Field, ...] = ()
