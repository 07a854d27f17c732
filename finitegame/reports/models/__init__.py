"""Tables, JSON documents and pictures of the continuous models and of best replies."""
