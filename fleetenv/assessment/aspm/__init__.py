"""The age-structured production model of Rademeyer and Butterworth (2004)."""
