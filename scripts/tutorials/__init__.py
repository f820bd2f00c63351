"""The one source of the tutorials, the exercises and the trainer's plan, in every language."""
