"""Sends riders over a timetable, with their walks."""
