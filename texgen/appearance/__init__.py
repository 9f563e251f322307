"""What a model has beside its colour: relief, a finish and close-up detail."""
