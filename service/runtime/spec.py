"""`python -m service.runtime.spec` prints the OpenAPI document."""

import json

from service.app import create_app
from service.settings import Settings

if __name__ == "__main__":
    print(json.dumps(create_app(Settings.model_construct()).openapi(), indent=1))
