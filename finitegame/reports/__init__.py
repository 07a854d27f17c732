"""Tables, JSON documents and pictures. No mathematics."""
