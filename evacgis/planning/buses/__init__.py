"""Pick-up points, shelter places and a timetable for the people who need a bus."""
