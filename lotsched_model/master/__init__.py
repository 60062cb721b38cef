"""A plan of all the weeks in whole batches and packs, with no sequence: the master schedule."""
