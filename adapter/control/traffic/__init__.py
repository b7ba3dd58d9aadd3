"""What is happening on the railway: its trains, what they hold, and what is out of use."""
