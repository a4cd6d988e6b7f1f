"""Tables of numbers, as people and spreadsheets write them."""
