"""From the bytes of a request or a feed to a dataset, within limits of size, time and memory."""
