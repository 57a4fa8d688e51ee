"""Tables to records: the columns that fleetenv knows, and the rows that can be used."""
