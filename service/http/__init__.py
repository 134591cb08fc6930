"""What all routes share: the application, authentication, problems and request bodies."""
