"""Monthly catch rates against the season and SST (Voges 2003, chapter 5)."""
