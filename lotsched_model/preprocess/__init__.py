"""The problem checked and indexed, with its defaults and rules of precedence applied."""
