"""Its columns, and the record that a file becomes."""
