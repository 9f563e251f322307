"""The method `surface`: a seamless tile, scattered so that it never repeats."""
