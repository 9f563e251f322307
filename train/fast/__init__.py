"""The methods `fast` and `conv-small`, and distillation into their sampler."""
