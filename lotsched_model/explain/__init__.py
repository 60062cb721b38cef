"""Why a plan is as it is: the causes of shortfalls, and shadow prices."""
