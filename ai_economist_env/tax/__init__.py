"""Tax schedules and timetables, their files, their conversion to brackets, and welfare."""
