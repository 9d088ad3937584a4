"""What a picture of a layout shows, as plain shapes, which `svg`, `plot` and `sheet` then draw alike."""
