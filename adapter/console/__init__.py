"""The dispatcher's console, and the train graph that it shares with plots and reports."""
