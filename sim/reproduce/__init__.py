"""The figures and tables of published sources, with their numbers set against ours."""

# Each is a module here whose SOURCE is a `sim.reproduce.exhibits.Publication`.
SOURCES = ("griffin", "reisen", "graves", "stata")
