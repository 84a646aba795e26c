"""What reports share: the page, assumptions, summaries, and writing a study's files."""
