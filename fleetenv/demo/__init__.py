"""A simulated fishery whose truth is known. It shares no model code with the estimators."""
