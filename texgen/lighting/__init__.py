"""The light that the window and the web pages share. shaders/light/ shades with it."""
