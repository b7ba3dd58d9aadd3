"""A dispatcher's nouns: the network, the timetable, where the trains are, and what is planned for them."""
