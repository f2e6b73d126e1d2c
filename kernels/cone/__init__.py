"""Pencil beams: second-order cone programmes, solved by cutting planes on an active set."""
