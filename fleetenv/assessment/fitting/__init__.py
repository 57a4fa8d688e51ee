"""The fitting core. A model states its dynamics and likelihood; everything else is here."""
