"""Boolean logic that the features share."""
