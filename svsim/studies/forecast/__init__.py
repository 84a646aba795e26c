"""`svsim forecast`: a day's outages at airports, in UTC."""
