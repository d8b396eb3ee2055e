"""A ship whose true curve is known. It shares no model code with the fit, so the fit can be judged against it."""
