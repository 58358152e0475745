"""From any laboratory's table or layer to one tidy table of results, and on to samples."""
