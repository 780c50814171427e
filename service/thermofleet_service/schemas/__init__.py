"""The shapes of requests and answers, from which the OpenAPI specification is made."""
