"""The exact fit of ARFIMA(0,d,0) to many series at once, from tables that they all share."""
