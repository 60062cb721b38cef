"""Thin Dagster assets and checks: fetch, call, store. Imported as `lotsched.assets`."""
