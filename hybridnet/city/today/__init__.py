"""Today's network beside the model: the closest hybrid design, the comparison and the advice."""
