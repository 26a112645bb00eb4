"""Tables with one column for each role, which all but the wall readings are."""
