"""Maps and charts. Each function takes datasets and returns a matplotlib figure."""
