"""The inputs of the comparison with today's network."""

from hybridnet.scenario.field import Field
from hybridnet.scenario.fields import MODE_NAMES

# fmt: off
FEED_FIELDS: tuple[Field, ...] = (
    Field("today_mode", "Today's technology", "", "bus",
          "Whose speed and costs apply to today's network. A feed says this itself.",
          choices=MODE_NAMES),
    Field("today_ridership_year", "Yearly ridership", "million", None,
          "From the agency's annual report: 7 million boardings in a city of 130,000. "
          "Your city takes its demand from this.",
          (1e3, 1e11), scale=1e-6),
    Field("today_ridership_counts", "It counts", "", "boardings",
          "A journey with one transfer is two boardings. Most agencies publish boardings.",
          choices={"boardings": "Boardings", "journeys": "Journeys"}),
    Field("today_boardings_per_journey", "Boardings per journey", "", 1.3,
          "Usually 1.1 to 1.5. At 1.3, three journeys in ten have a transfer.", (1, 5)),
    Field("today_trip_ends", "Trips start and end", "", "service",
          "A feed does not say where riders are. Following today's service favours today's "
          "network, and spreading them evenly over the served land favours the hybrid.",
          choices={"service": "Where service is", "even": "Evenly"}),
)
# fmt: on
