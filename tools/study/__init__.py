"""Repeats the study in section 5.1.3 of Lu's thesis on the corpus: each heap model, by path length."""
