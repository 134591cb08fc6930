"""Small tools that know nothing of the method: arrays, text, threads and the globe."""
