"""A timetable that can be run: no run uses a made ingredient before it is there."""
