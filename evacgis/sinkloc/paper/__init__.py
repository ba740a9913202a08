"""The methods of Heßler and Hamacher, one to a file."""
