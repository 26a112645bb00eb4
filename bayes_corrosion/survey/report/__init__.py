"""What is said about a survey."""
