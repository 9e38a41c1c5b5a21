"""The inputs of bus lanes on real streets. docs/reference/priority.md gives their sources."""

from hybridnet.scenario.field import Field, Slider

# fmt: off
PRIORITY_FIELDS: tuple[Field, ...] = (
    Field("lane_delay_share", "Delay that a bus lane removes", "%", 0.4,
          "With signal priority. Two lanes in Portland cut the delay of nine lines by 25 to 76% "
          "(TriMet, 2019).", (0, 1), Slider(0, 1, 0.05), scale=100),
    Field("lane_delay_share_low", "Delay that it removes, at worst", "%", 0.25,
          "The low end of the range of each corridor's figures.",
          (0, 1), Slider(0, 1, 0.05), scale=100),
    Field("lane_delay_share_high", "Delay that it removes, at best", "%", 0.75,
          "The high end of the range of each corridor's figures.",
          (0, 1), Slider(0, 1, 0.05), scale=100),
    Field("lane_cost_km", "Price of a bus lane", "million ¤/km", 250_000,
          "For one direction of an existing street: paint, signs, cameras and signal priority. "
          "Assumed: put in a local price.", (0, 1e18), Slider(1e4, 1e7), scale=1e-6),
)
# fmt: on
