"""The settings of the master plan."""

from hybridnet.scenario.field import Field

# fmt: off
PLAN_FIELDS: tuple[Field, ...] = (
    Field("bearing_deg", "Bearing of the plan's grid", "degrees", None,
          "Clockwise from north: 29 in Manhattan, 45 in Barcelona. Empty finds it from the "
          "streets, or else from the outline.", (-360, 360)),
    Field("centre_lon", "Longitude of the plan's centre", "degrees", None,
          "The middle of the central grid; west is negative. Empty takes the place nearest to "
          "all the demand.", (-180, 180)),
    Field("centre_lat", "Latitude of the plan's centre", "degrees", None,
          "The middle of the central grid; south is negative. Empty takes the place nearest to "
          "all the demand.", (-90, 90)),
)
# fmt: on
