"""The one definition of each JSON document. The readers, the writers and the OpenAPI schemas all follow it."""
