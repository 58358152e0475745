"""Laboratory deliveries. A reader for each shape gives one tidy table, on which all else is written once."""
