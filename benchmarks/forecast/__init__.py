"""Forecasts from sales history: their accuracy, their cost, and their worth over a year."""
