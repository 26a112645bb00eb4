"""The stages of a life. Each is drawn as columns, with a row for each draw of what all sites share."""
