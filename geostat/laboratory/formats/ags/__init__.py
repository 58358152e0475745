"""AGS 3 and AGS4, the British and Australasian exchange format for ground investigations."""
