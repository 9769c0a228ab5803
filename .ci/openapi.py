"""Prints the OpenAPI document, from which the page's types are generated."""

import json

from app.api.application import create_app
from app.settings import Settings

print(json.dumps(create_app(Settings()).openapi()))
