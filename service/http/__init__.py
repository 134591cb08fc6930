"""The toolkit that routes are built with: dependencies, middleware and error responses. It imports no resource."""
