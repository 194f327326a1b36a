"""Proposes sites and injection points, and measures distances along roads."""
