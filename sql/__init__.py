"""Migrations and published views, one file each. Imported as `lotsched.sql`."""
