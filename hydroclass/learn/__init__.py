"""Recipes, fitting, evaluation and the model file."""
