"""What is said about a growth fit."""
