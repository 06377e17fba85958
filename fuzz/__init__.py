"""A differential tester: it draws models from the schema, and solves each in ways that must agree."""
