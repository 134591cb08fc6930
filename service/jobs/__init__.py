"""Work that waits in the database: claiming it under a lease, splitting it into shards, and waking the workers."""
