"""Sea-surface temperature: files of any product in, monthly means in °C out."""
