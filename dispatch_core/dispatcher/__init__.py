"""One cycle of dispatching: snapshot in; verified schedule and safe places out."""
