"""All that Dear ImGui draws."""
