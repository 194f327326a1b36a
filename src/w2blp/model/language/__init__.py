"""The modelling language: variables by product and id, and rules of the user's own."""
