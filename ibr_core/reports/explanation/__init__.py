"""Why a prediction is what it is: by its features, and by the training rows."""
