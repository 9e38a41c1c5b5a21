"""Every input, declared once, and the forms in which people store them."""
