"""Totally real fields, quaternion algebras over them, and their orders."""
