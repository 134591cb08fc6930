"""The Celery worker and its sweeper. `cfss worker` runs both; nothing here is public."""
