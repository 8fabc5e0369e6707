"""Maximisation over ARFIMA models: Newton's method, coordinates, starts, modes and profiles."""
