"""From one real stock to a decision: three scenarios on stocks like it, and what they show."""
