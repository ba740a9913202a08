"""The pages and files of a comparison and of a sweep."""
