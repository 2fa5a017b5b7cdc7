"""Test every feature of a tidy table: designs, linear models and corrections."""
