"""The texgen commands that the window runs, each as a process. None of it draws."""
