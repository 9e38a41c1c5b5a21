"""From lines to a timetable, and the hours, buses and money that it takes."""
