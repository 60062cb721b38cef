"""Definitions, jobs, the schedule and the command line. Imported as `lotsched.pipelines`."""
