"""From the trains that any source lists to a network, a timetable and events. `build.py` has the steps in order."""
