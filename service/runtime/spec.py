"""`python -m service.http.spec` prints the OpenAPI document."""

import json

from service.http.app import create_app
from service.settings import Settings

if __name__ == "__main__":
    print(json.dumps(create_app(Settings.model_construct()).openapi(), indent=1))
